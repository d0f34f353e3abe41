// The parts of reading and writing files that need no MPI.
#pragma once

#include "bridge/bridge.h"

namespace napmpi {

void defineDisk(Napi::Object exports);
void defineRanges(Napi::Object exports);
void defineZlib(Napi::Object exports);

}  // namespace napmpi
