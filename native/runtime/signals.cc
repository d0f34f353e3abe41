#include "runtime/signals.h"

#include <unistd.h>
#if defined(__linux__)
#include <sys/vfs.h>
#endif

#include <algorithm>
#include <array>
#include <atomic>
#include <charconv>
#include <cstdio>
#include <cstring>

#include "bridge/bridge.h"
#include "mpi/lifecycle.h"

namespace napmpi {
namespace {

// The addon is linked to run its constructors before those of the libraries that it brings.
const SignalHandlers beforeLoading;

std::atomic<bool> abortsJob = false;
std::atomic<bool> parking = false;

// What the program has said it is working on. A negative number stands for no note.
struct Note {
  std::array<char, 256> text;
  const double* number;
} note{};

struct Fatal {
  int number;
  const char* name;
  struct sigaction previous;
  // Written beforehand, since a handler may not format.
  std::array<char, 96> message;
};

std::array<Fatal, 5> fatals{
    {{SIGSEGV, "SIGSEGV"}, {SIGBUS, "SIGBUS"}, {SIGILL, "SIGILL"}, {SIGFPE, "SIGFPE"}, {SIGABRT, "SIGABRT"}}};

// Node's handler either resumes WebAssembly, or restores the default action and raises the signal again.
bool recovered(const Fatal& fatal, siginfo_t* info, void* context) {
  const auto handler = fatal.previous.sa_handler;
  if (handler == SIG_DFL || handler == SIG_IGN) return false;
  fatal.previous.sa_sigaction(fatal.number, info, context);
  struct sigaction now {};
  sigaction(fatal.number, nullptr, &now);
  return now.sa_handler != SIG_DFL;
}

void say(const char* text) {
  [[maybe_unused]] const auto written = write(STDERR_FILENO, text, std::strlen(text));
}

void sayNote() {
  if (note.number == nullptr || !(*note.number >= 0)) return;
  std::array<char, 24> digits{};
  std::to_chars(digits.data(), digits.data() + digits.size() - 1, static_cast<uint64_t>(*note.number));
  for (const char* part : std::array<const char*, 5>{"napmpi: ", note.text.data(), " ", digits.data(), ".\n"})
    say(part);
}

// The libraries map their queues without reserving them, and so fault on the first use of a page.
void explainBusError() {
#if defined(__linux__)
  struct statfs space {};
  if (statfs("/dev/shm", &space) != 0 || space.f_blocks == 0 || space.f_bavail > 0) return;
  say("napmpi: /dev/shm is full, and the MPI library keeps its queues there. "
      "Make room in it, or enlarge it, as docker --shm-size does.\n");
#endif
}

void onFatal(int number, siginfo_t* info, void* context) {
  for (const Fatal& fatal : fatals) {
    if (fatal.number != number) continue;
#if defined(__APPLE__)
    const bool mayBeTrap = number == SIGSEGV || number == SIGBUS;
#else
    const bool mayBeTrap = number == SIGSEGV;
#endif
    if (mayBeTrap && recovered(fatal, info, context)) return;
    while (parking) pause();
    say(fatal.message.data());
    sayNote();
    if (number == SIGBUS) explainBusError();
    constexpr int kShellOffset = 128;
    if (abortsJob) abortFromAnywhere(kShellOffset + number);
    if (!mayBeTrap)
      sigaction(number, &fatal.previous, nullptr);
    else
      signal(number, SIG_DFL);
    raise(number);
  }
}

void abortOnCrash() { abortsJob = true; }

void setCrashNote(Bytes text, Bytes number) {
  require(number.size == sizeof(double), "expected one double");
  // Never destroyed, since V8 is gone by the time that statics are.
  static Pin* const held = new Pin;
  *held = pinFixed(number);
  note.number = reinterpret_cast<const double*>(number.data);
  const size_t length = std::min(text.size, note.text.size() - 1);
  if (length > 0) std::memcpy(note.text.data(), text.data, length);
  note.text[length] = '\0';
}

}  // namespace

void parkCrashingThreads() { parking = true; }

void reportCrashes(int rank) {
  struct sigaction action {};
  action.sa_sigaction = onFatal;
  action.sa_flags = SA_SIGINFO | SA_ONSTACK;
  for (Fatal& fatal : fatals) {
    std::snprintf(fatal.message.data(), fatal.message.size(),
                  "napmpi: rank %d crashed with %s, which ends the job.\n", rank, fatal.name);
    sigaction(fatal.number, &action, &fatal.previous);
  }
}

const Exports signalsExports([](Napi::Object exports) {
  beforeLoading.restore();
  define<abortOnCrash>(exports, "abortOnCrash");
  define<setCrashNote>(exports, "setCrashNote");
});

}  // namespace napmpi
