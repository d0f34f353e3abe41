// Reading napi.h and the standard library takes longer than compiling most of our files, so it is done once.
import { existsSync, mkdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';

const HEADERS = 'napi.h algorithm array atomic chrono memory optional span string thread vector'.split(' ');

// gyp precompiles only on macOS. make prefers this file to the Makefile that gyp writes beside it.
const RULES = `include Makefile
OBJECTS := $(filter $(obj).target/napmpi/%.o,$(all_deps))
$(OBJECTS): | precompiled.h.gch
$(OBJECTS): CXXFLAGS.target += -include precompiled.h
precompiled.h.gch: precompiled.h
\t@$(CXX.target) $(GYP_CXXFLAGS) $(CPPFLAGS) $(CXXFLAGS) -x c++-header -c $< -o $@
`;

/** Adds the header to the folder where make runs. Another `toolchain` makes it compile again. */
export function precompileIn(folder: string, toolchain: string): void {
  const header = join(folder, 'precompiled.h');
  const text = `// ${toolchain}\n${HEADERS.map((name) => `#include <${name}>\n`).join('')}`;
  mkdirSync(folder, { recursive: true });
  writeFileSync(join(folder, 'GNUmakefile'), RULES);
  if (!existsSync(header) || readFileSync(header, 'utf8') !== text) writeFileSync(header, text);
}

/** It takes 70 MB, which is well spent only where the sources change. */
export function removePrecompiled(folder: string): void {
  rmSync(join(folder, 'precompiled.h.gch'), { force: true });
}
