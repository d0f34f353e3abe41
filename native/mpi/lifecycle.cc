// The start and the end of MPI.
#include "mpi/lifecycle.h"

#include <fcntl.h>
#include <unistd.h>

#include <chrono>
#include <csignal>
#include <cstdio>
#include <cstdlib>
#include <thread>

#include "bridge/callback.h"
#include "mpi/communicator.h"
#include "mpi/receive.h"
#include "runtime/signals.h"
#include "runtime/wait.h"
#include "runtime/watchdog.h"

namespace napmpi {
namespace {

int statusAtExit = 0;

[[noreturn]] void abortJob(int status) {
  // Launchers drop output that they have not yet read when they kill a job.
  std::this_thread::sleep_for(std::chrono::milliseconds(300));
  if (phase == Phase::Running) MPI_Abort(MPI_COMM_WORLD, status);
  std::_Exit(status);
}

// Node prints an uncaught error after its 'exit' event, so the abort waits for the C library's exit.
void abortAtExit(int status) {
  if (statusAtExit == 0) std::atexit([] { abortJob(statusAtExit); });
  statusAtExit = status;
}

// Returns the handle of MPI_COMM_WORLD. In a mixed job nothing but MPI's own start is collective.
int init(bool mixed) {
  int started = 0;
  MPI_Initialized(&started);
  require(phase == Phase::Fresh && started == 0,
          "MPI has already been started in this process; load only one copy of napmpi");
  // Node has other threads, but only the main one calls MPI.
  int provided = 0;
  const SignalHandlers nodesHandlers;
  const InheritedOutput output;
  startWatchdog();
  const InLibrary watched(InLibrary::kInit);
  check(MPI_Init_thread(nullptr, nullptr, MPI_THREAD_FUNNELED, &provided), "MPI_Init_thread");
  nodesHandlers.restore();
  phase = Phase::Running;
  MPI_Comm_set_errhandler(MPI_COMM_SELF, MPI_ERRORS_RETURN);
  const int world = adopt(MPI_COMM_WORLD);
  reportCrashes(Handles<Communicator>::get(world)->rank);
  const InLibrary first(InLibrary::kFirstCollective);
  setProgressCommunicator(duplicate(mixed ? MPI_COMM_SELF : MPI_COMM_WORLD));
  return world;
}

void guardReceives(bool needed) { receivesNeedGuard = needed; }

void finalize() {
  requireRunning();
  phase = Phase::Finalized;
  stopWatchingProcess();
  setProgressCommunicator(MPI_COMM_NULL);
  const InLibrary watched("MPI_Finalize");
  // The program's work is done, and it can do nothing about a failure here.
  if (MPI_Finalize() != MPI_SUCCESS) std::fputs("napmpi: MPI_Finalize reported an error.\n", stderr);
}

}  // namespace

InheritedOutput::InheritedOutput()
    : outputFlags_(fcntl(STDOUT_FILENO, F_GETFD)), errorFlags_(fcntl(STDERR_FILENO, F_GETFD)) {
  fcntl(STDOUT_FILENO, F_SETFD, 0);
  fcntl(STDERR_FILENO, F_SETFD, 0);
}

InheritedOutput::~InheritedOutput() {
  fcntl(STDOUT_FILENO, F_SETFD, outputFlags_);
  fcntl(STDERR_FILENO, F_SETFD, errorFlags_);
}

void endInterruptedJob() {
  constexpr int kStatusOfCtrlC = 130;
  std::fputs(
      "\nnapmpi: a blocking call was interrupted, which ends the job. In the REPL, await a request "
      "instead.\n",
      stderr);
  abortJob(kStatusOfCtrlC);
}

void abortFromAnywhere(int status) {
  constexpr unsigned kSecondsAllowed = 3;
  if (phase != Phase::Running) return;
  parkCrashingThreads();
  std::signal(SIGALRM, SIG_DFL);
  alarm(kSecondsAllowed);
  MPI_Abort(MPI_COMM_WORLD, status);
}

const Exports lifecycleExports([](Napi::Object exports) {
  define<init>(exports, "init");
  define<guardReceives>(exports, "guardReceives");
  define<finalize>(exports, "finalize");
  define<abortJob>(exports, "abort");
  define<abortAtExit>(exports, "abortAtExit");
});

}  // namespace napmpi
