// MPI-IO. lib/mpi/io opens each file with Node first, and shares errors among the ranks.

#include "mpi/communicator.h"
#include "mpi/datatypes.h"
#include "mpi/info.h"

namespace napmpi {
namespace {

struct File {
  MPI_File file = MPI_FILE_NULL;
};

MPI_File opened(const std::shared_ptr<File>& file) {
  requireRunning();
  return file->file;
}

int fileOpen(const Communicator& on, const std::string& path, bool reads, bool writes, bool creates,
             const Info& hints) {
  const InLibrary watched("MPI_File_open");
  const int access = !writes ? MPI_MODE_RDONLY : (reads ? MPI_MODE_RDWR : MPI_MODE_WRONLY);
  auto file = std::make_shared<File>();
  check(MPI_File_open(on.comm, path.c_str(), access | (creates ? MPI_MODE_CREATE : 0), hints.handle,
                      &file->file),
        "MPI_File_open");
  return Handles<File>::add(std::move(file));
}

Napi::Object fileHints(const std::shared_ptr<File>& file) {
  Info used;
  check(MPI_File_get_info(opened(file), &used.handle), "MPI_File_get_info");
  int count = 0;
  MPI_Info_get_nkeys(used.handle, &count);
  auto hints = Napi::Object::New(mainEnv());
  for (int index = 0; index < count; index++) {
    std::array<char, MPI_MAX_INFO_KEY + 1> key{};
    std::array<char, MPI_MAX_INFO_VAL + 1> value{};
    int found = 0;
    MPI_Info_get_nthkey(used.handle, index, key.data());
    MPI_Info_get(used.handle, key.data(), MPI_MAX_INFO_VAL, value.data(), &found);
    hints.Set(key.data(), value.data());
  }
  return hints;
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

const Exports fileExports([](Napi::Object exports) {
  define<fileOpen>(exports, "fileOpen");
  define<fileHints>(exports, "fileHints");
  define<fileClose>(exports, "fileClose");
  define<transfer<MPI_File_read_at>>(exports, "fileRead");
  define<transfer<MPI_File_write_at>>(exports, "fileWrite");
});

}  // namespace napmpi
