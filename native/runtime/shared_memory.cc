#include "runtime/shared_memory.h"

#include <fcntl.h>
#include <sys/mman.h>
#include <sys/resource.h>
#include <sys/stat.h>
#include <unistd.h>

#include <cstring>
#include <random>

#include "bridge/handles.h"

namespace napmpi {

// A SharedArrayBuffer on the same memory, which it keeps alive. In bridge/pin.cc.
Napi::Value sharedBufferOn(const Bytes& bytes);

namespace {

// As in lib/engine/communicator/shared-memory.ts.
constexpr int kCannotOpen = -1;
constexpr int kNoRoom = -2;

std::string nameOf(uint64_t number) { return "/napmpi-" + std::to_string(number); }

// A file that the other ranks have yet to open. A name lasts only that long.
struct OfferedFile {
  File file;
  uint64_t name = 0;

  ~OfferedFile() {
    if (name != 0) shm_unlink(nameOf(name).c_str());
  }
};

// Writes the file's address, and returns a handle that keeps it open.
int createSharedFile(size_t size, bool named, const Bytes& address) {
  require(address.size == sizeof(FileAddress), "malformed file address");
  auto offered = std::make_shared<OfferedFile>();
  if (named) {
    std::random_device random;
    const uint64_t name = uint64_t{random()} << 32 | random() | 1;
    offered->file = File(shm_open(nameOf(name).c_str(), O_RDWR | O_CREAT | O_EXCL, S_IRUSR | S_IWUSR));
    if (offered->file) offered->name = name;
  } else {
#if defined(__linux__)
    offered->file = File(open("/dev/shm", O_TMPFILE | O_RDWR | O_CLOEXEC, S_IRUSR | S_IWUSR));
#endif
  }
  if (!offered->file) return kCannotOpen;
  if (ftruncate(offered->file.descriptor(), static_cast<off_t>(size)) != 0) return kNoRoom;
  FileAddress where = offered->file.address();
  where.name = offered->name;
  std::memcpy(address.data, &where, sizeof where);
  return Handles<OfferedFile>::add(std::move(offered));
}

// Each rank reserves its own part, from `start` to `end`, which puts those pages on its NUMA node.
int mapSharedFile(const Bytes& address, size_t size, size_t start, size_t end) {
  require(address.size == sizeof(FileAddress) && start <= end && end <= size, "malformed file address");
  FileAddress where;
  std::memcpy(&where, address.data, sizeof where);
  const File file = File::at(where);
  struct stat status {};
  if (!file || fstat(file.descriptor(), &status) != 0 || static_cast<size_t>(status.st_size) < size) {
    return kCannotOpen;
  }
  if (!file.reserve(start, end - start)) return kNoRoom;
  auto memory = std::make_shared<SharedMemory>(file, 0, size);
  return memory->data() == nullptr ? kNoRoom : Handles<SharedMemory>::add(std::move(memory));
}

// Turns the handle into an ArrayBuffer, with which the mapping ends.
Napi::Value adoptSharedMemory(int handle) {
  const auto memory = Handles<SharedMemory>::get(handle);
  require(memory.use_count() == 2, "the memory is in use");
  Handles<SharedMemory>::remove(handle);
  return adoptMemory(memory->release(), memory->size(),
                     [](void* data, size_t size, void* /*context*/) { munmap(data, size); });
}

// Lets go of an array's memory now, and not when it is collected.
void detachBuffer(const Bytes& array) {
  Napi::ArrayBuffer buffer = Napi::TypedArray(mainEnv(), array.array).ArrayBuffer();
  if (!buffer.IsDetached()) buffer.Detach();
}

// Processes of one realm can open each other's files through /proc. It is 0, which goes with none, where
// mapping their arrays would count against a limit on address space.
uint32_t processRealm() {
  rlimit limit{};
  if (getrlimit(RLIMIT_AS, &limit) != 0 || limit.rlim_cur != RLIM_INFINITY) return 0;
  uint64_t realm = geteuid();
  for (const char* path : {"/proc/self/ns/pid", "/proc/self/ns/user"}) {
    struct stat status {};
    if (stat(path, &status) != 0) return 0;
    realm = realm * 1'000'003 + status.st_ino;
  }
  return static_cast<uint32_t>(realm % UINT32_MAX) + 1;
}

}  // namespace

File::~File() {
  if (descriptor_ >= 0) close(descriptor_);
}

File File::at(const FileAddress& address) {
  if (address.name != 0) return File(shm_open(nameOf(address.name).c_str(), O_RDWR, 0));
  // In another PID namespace the same path is some other process's file, which must not be opened.
  const std::string path =
      "/proc/" + std::to_string(address.process) + "/fd/" + std::to_string(address.descriptor);
  struct stat status {};
  const bool same = stat(path.c_str(), &status) == 0 &&
                    static_cast<uint64_t>(status.st_dev) == address.device && status.st_ino == address.inode;
  return File(same ? open(path.c_str(), O_RDWR | O_CLOEXEC) : -1);
}

FileAddress File::address() const {
  struct stat status {};
  fstat(descriptor_, &status);
  return {getpid(), descriptor_, static_cast<uint64_t>(status.st_dev), status.st_ino};
}

bool File::reserve([[maybe_unused]] size_t offset, [[maybe_unused]] size_t size) const {
#if defined(__linux__)
  int error = EINTR;
  while (size > 0 && error == EINTR) {
    error = posix_fallocate(descriptor_, static_cast<off_t>(offset), static_cast<off_t>(size));
  }
  return size == 0 || error == 0;
#else
  // Elsewhere shared memory is ordinary memory, with no file system to fill.
  return true;
#endif
}

SharedMemory::SharedMemory(const File& file, size_t offset, size_t size) : size_(size) {
  std::byte* place = nullptr;
  if (size >= kHugePage) {
    // Only a hint: the gap that this finds is nearly always still there.
    void* gap = mmap(nullptr, size + kHugePage, PROT_NONE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    if (gap == MAP_FAILED) return;
    munmap(gap, size + kHugePage);
    place = static_cast<std::byte*>(gap) + (offset - reinterpret_cast<uintptr_t>(gap)) % kHugePage;
  }
  void* mapped =
      mmap(place, size, PROT_READ | PROT_WRITE, MAP_SHARED, file.descriptor(), static_cast<off_t>(offset));
  if (mapped != MAP_FAILED) data_ = static_cast<std::byte*>(mapped);
}

SharedMemory::~SharedMemory() {
  if (data_ != nullptr) munmap(data_, size_);
}

const Exports sharedMemoryExports([](Napi::Object exports) {
  define<createSharedFile>(exports, "createSharedFile");
  define<Handles<OfferedFile>::remove>(exports, "closeSharedFile");
  define<mapSharedFile>(exports, "mapSharedFile");
  define<Handles<SharedMemory>::remove>(exports, "freeSharedMemory");
  define<Handles<SharedMemory>::live>(exports, "liveSharedMemories");
  define<adoptSharedMemory>(exports, "adoptSharedMemory");
  define<detachBuffer>(exports, "detachBuffer");
  define<sharedBufferOn>(exports, "sharedBufferOn");
  define<processRealm>(exports, "processRealm");
});

}  // namespace napmpi
