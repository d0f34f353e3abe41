/** The addon's raw calls: in calls/, one interface for each file in native/. */
import type { Collectives, Kernels, Runs, SharedMemories, Transports, Walks } from './calls/collective.js';
import type { Communicators, Intercommunicators } from './calls/communicators.js';
import type { ExactTotals, Limbs } from './calls/exact.js';
import type { Files } from './calls/file.js';
import type { Messages, Probes, Requests } from './calls/messages.js';
import type { OneSided } from './calls/one-sided.js';
import type { Lifecycle, Waiting } from './calls/runtime.js';
import type { Views } from './calls/views.js';

export type { Handle, Span } from './calls/arguments.js';

export type Addon = Lifecycle &
  Waiting &
  Communicators &
  Intercommunicators &
  Requests &
  Views &
  Messages &
  Probes &
  Collectives &
  OneSided &
  Files &
  Kernels &
  ExactTotals &
  Limbs &
  SharedMemories &
  Transports &
  Runs &
  Walks;
