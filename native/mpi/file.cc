// MPI-IO. lib/mpi/io opens each file with Node first, and shares errors among the ranks.
#include "file/file.h"

#include <cstring>

#include "mpi/communicator.h"
#include "mpi/datatypes.h"
#include "runtime/watchdog.h"

namespace napmpi {
namespace {

struct File {
  MPI_File file = MPI_FILE_NULL;
};

class Info {
 public:
  Info() = default;
  Info(const Info&) = delete;
  Info& operator=(const Info&) = delete;
  ~Info() {
    if (info != MPI_INFO_NULL) MPI_Info_free(&info);
  }

  MPI_Info info = MPI_INFO_NULL;
};

MPI_File opened(const std::shared_ptr<File>& file) {
  requireRunning();
  return file->file;
}

std::string textOf(const Bytes& bytes) { return {reinterpret_cast<const char*>(bytes.data), bytes.size}; }

// `hints` holds keys and values in turn, each ended by a zero.
int fileOpen(const Communicator& on, const Bytes& path, bool reads, bool writes, bool creates,
             const Bytes& hints) {
  const InLibrary watched("MPI_File_open");
  Info given;
  const std::string text = textOf(hints);
  if (!text.empty()) check(MPI_Info_create(&given.info), "MPI_Info_create");
  for (size_t key = 0; key < text.size();) {
    const size_t value = key + std::strlen(&text[key]) + 1;
    require(value < text.size(), "a hint has no value");
    check(MPI_Info_set(given.info, &text[key], &text[value]), "MPI_Info_set");
    key = value + std::strlen(&text[value]) + 1;
  }
  const int access = !writes ? MPI_MODE_RDONLY : (reads ? MPI_MODE_RDWR : MPI_MODE_WRONLY);
  auto file = std::make_shared<File>();
  check(MPI_File_open(on.comm, textOf(path).c_str(), access | (creates ? MPI_MODE_CREATE : 0), given.info,
                      &file->file),
        "MPI_File_open");
  return Handles<File>::add(std::move(file));
}

// In the form that fileOpen takes.
std::string fileHints(const std::shared_ptr<File>& file) {
  Info used;
  check(MPI_File_get_info(opened(file), &used.info), "MPI_File_get_info");
  int count = 0;
  MPI_Info_get_nkeys(used.info, &count);
  std::string text;
  for (int index = 0; index < count; index++) {
    std::array<char, MPI_MAX_INFO_KEY + 1> key{};
    std::array<char, MPI_MAX_INFO_VAL + 1> value{};
    int found = 0;
    MPI_Info_get_nthkey(used.info, index, key.data());
    MPI_Info_get(used.info, key.data(), MPI_MAX_INFO_VAL, value.data(), &found);
    text.append(key.data()).append(1, '\0').append(value.data()).append(1, '\0');
  }
  return text;
}

void fileClose(int handle) {
  const InLibrary watched("MPI_File_close");
  MPI_File file = opened(Handles<File>::get(handle));
  Handles<File>::remove(handle);
  check(MPI_File_close(&file), "MPI_File_close");
}

// Returns the elements moved, and 0 after an error, whose cause the libraries do not tell reliably.
template <auto Move>
int transfer(const std::shared_ptr<File>& file, const Span& data, size_t position) {
  const InLibrary watched("a read or write of a file");
  MPI_Status status{};
  int count = 0;
  if (Move(opened(file), static_cast<MPI_Offset>(position), data.bytes.data, data.count, data.type,
           &status) == MPI_SUCCESS) {
    MPI_Get_count(&status, data.type, &count);
  }
  return count;
}

}  // namespace

void defineFiles(Napi::Object exports) {
  define<fileOpen>(exports, "fileOpen");
  define<fileHints>(exports, "fileHints");
  define<fileClose>(exports, "fileClose");
  define<transfer<MPI_File_read_at>>(exports, "fileRead");
  define<transfer<MPI_File_write_at>>(exports, "fileWrite");
  define<Handles<File>::live>(exports, "liveFiles");
  defineDisk(exports);
  defineRanges(exports);
  defineZlib(exports);
}

}  // namespace napmpi
