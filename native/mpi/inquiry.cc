// What the library says of itself.
#include <array>
#include <string>

#include "bridge/bridge.h"
#include "mpi/errors.h"
#include "mpi/lifecycle.h"

namespace napmpi {
namespace {

double wtime() {
  requireRunning();
  return MPI_Wtime();
}

template <int Key, int Default>
int worldAttribute() {
  requireRunning();
  int* value = nullptr;
  int found = 0;
  check(MPI_Comm_get_attr(MPI_COMM_WORLD, Key, static_cast<void*>(&value), &found), "MPI_Comm_get_attr");
  return found != 0 ? *value : Default;
}

std::string processorName() {
  requireRunning();
  std::array<char, MPI_MAX_PROCESSOR_NAME> text{};
  int length = 0;
  check(MPI_Get_processor_name(text.data(), &length), "MPI_Get_processor_name");
  return text.data();
}

double wtick() {
  requireRunning();
  return MPI_Wtick();
}

std::string standardVersion() {
  int major = 0;
  int minor = 0;
  MPI_Get_version(&major, &minor);
  return std::to_string(major) + "." + std::to_string(minor);
}

}  // namespace

std::string libraryVersion() {
  std::array<char, MPI_MAX_LIBRARY_VERSION_STRING> text{};
  int length = 0;
  MPI_Get_library_version(text.data(), &length);
  return text.data();
}

const Exports inquiryExports([](Napi::Object exports) {
  define<wtime>(exports, "wtime");
  define<wtick>(exports, "wtick");
  constexpr int kTagOfTheStandard = 32767;
  define<worldAttribute<MPI_TAG_UB, kTagOfTheStandard>>(exports, "maxTag");
  define<worldAttribute<MPI_UNIVERSE_SIZE, 0>>(exports, "universeSize");
  define<standardVersion>(exports, "standardVersion");
  define<libraryVersion>(exports, "libraryVersion");
  define<processorName>(exports, "processorName");
});

}  // namespace napmpi
