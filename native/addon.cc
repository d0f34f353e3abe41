// The addon's entry point.
#include "bridge/bridge.h"

namespace napmpi {

void defineLifecycle(Napi::Object exports);
void defineInquiry(Napi::Object exports);
void defineSignals(Napi::Object exports);
void defineConnection(Napi::Object exports);
void defineUnreceived(Napi::Object exports);
void defineErrors(Napi::Object exports);
void defineWaiting(Napi::Object exports);
void defineWatchdog(Napi::Object exports);
void defineCommunicators(Napi::Object exports);
void defineIntercommunicators(Napi::Object exports);
void defineRequests(Napi::Object exports);
void defineMessages(Napi::Object exports);
void defineViews(Napi::Object exports);
void defineProbes(Napi::Object exports);
void defineCollectives(Napi::Object exports);
void defineOneSided(Napi::Object exports);
void defineFiles(Napi::Object exports);
void defineKernels(Napi::Object exports);
void defineExactTotals(Napi::Object exports);
void defineLimbs(Napi::Object exports);
void defineSharedMemory(Napi::Object exports);
void defineHeap(Napi::Object exports);
void defineSegments(Napi::Object exports);
void defineTransports(Napi::Object exports);
void defineRuns(Napi::Object exports);
void defineExecutor(Napi::Object exports);
void defineLibraryCalls(Napi::Object exports);

namespace {

napi_env owner = nullptr;

Napi::Object defineAll(Napi::Env env, Napi::Object exports) {
  if (owner != nullptr && owner != static_cast<napi_env>(env)) {
    throw Napi::Error::New(env, "napmpi is already loaded on another thread; call MPI from the main thread");
  }
  owner = env;
  for (auto defineChapter : {
           defineLifecycle,  defineInquiry,      defineSignals,
           defineConnection, defineUnreceived,   defineErrors,
           defineWaiting,    defineWatchdog,     defineCommunicators,
           defineRequests,   defineMessages,     defineViews,
           defineProbes,     defineCollectives,  defineOneSided,
           defineFiles,      defineKernels,      defineExactTotals,
           defineLimbs,      defineSharedMemory, defineHeap,
           defineSegments,   defineTransports,   defineRuns,
           defineExecutor,   defineLibraryCalls, defineIntercommunicators,
       }) {
    defineChapter(exports);
  }
  return exports;
}

}  // namespace

Napi::Env mainEnv() { return owner; }

NODE_API_MODULE(napmpi, defineAll)

}  // namespace napmpi
