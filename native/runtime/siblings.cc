#include "runtime/siblings.h"

#include <dirent.h>
#include <fcntl.h>
#include <unistd.h>

#include <array>
#include <cerrno>
#include <csignal>
#include <cstdlib>
#include <set>

#include "runtime/read_text.h"

namespace napmpi {

// The names of a launcher's variables.
struct Launcher {
  const char* rank;
  const char* size;
  const char* localRank;
  const char* localSize;
};

namespace {

constexpr std::array<Launcher, 4> kLaunchers{{
    {"OMPI_COMM_WORLD_RANK", "OMPI_COMM_WORLD_SIZE", "OMPI_COMM_WORLD_LOCAL_RANK",
     "OMPI_COMM_WORLD_LOCAL_SIZE"},
    {"PMI_RANK", "PMI_SIZE", "MPI_LOCALRANKID", "MPI_LOCALNRANKS"},
    // With -pmi-port.
    {"PMI_ID", "PMI_SIZE", "MPI_LOCALRANKID", "MPI_LOCALNRANKS"},
    // srun --mpi=pmi2.
    {"PMI_RANK", "PMI_SIZE", "SLURM_LOCALID", "SLURM_STEP_TASKS_PER_NODE"},
}};

constexpr int kUnknown = -1;

std::vector<std::string> procFile(int process, const char* name, char separator) {
  const int descriptor =
      open(("/proc/" + std::to_string(process) + "/" + name).c_str(), O_RDONLY | O_CLOEXEC);
  if (descriptor < 0) return {};
  std::vector<std::string> parts = readParts(descriptor, separator);
  close(descriptor);
  return parts;
}

// A number from the environment that the process started with, which MPI_Init cannot be changing.
int variable(int process, const std::string& name) {
  for (const std::string& entry : procFile(process, "environ", '\0')) {
    if (!entry.starts_with(name + "=")) continue;
    // Slurm lists its nodes' counts where they differ.
    return entry.find(',') == std::string::npos ? std::atoi(entry.c_str() + name.size() + 1) : kUnknown;
  }
  return kUnknown;
}

int parentOf(int process) {
  const std::string label = "PPid:";
  for (const std::string& line : procFile(process, "status", '\n')) {
    // Intel MPI's launcher does not collect a rank that has ended, so it stays listed.
    if (line.starts_with("State:\tZ")) return kUnknown;
    if (line.starts_with(label)) return std::atoi(line.c_str() + label.size());
  }
  return kUnknown;
}

std::set<int> childrenOf(int parent) {
  std::set<int> children;
  DIR* processes = opendir("/proc");
  if (processes == nullptr) return children;
  while (const dirent* entry = readdir(processes)) {
    const int process = std::atoi(entry->d_name);
    if (process > 0 && parentOf(process) == parent) children.insert(process);
  }
  closedir(processes);
  return children;
}

// A rank may run under wrappers, which have its variables too. The launcher is the first ancestor without.
int launcherProcess(const Launcher& launcher) {
  int process = getpid();
  while (process > 0 && variable(process, launcher.localRank) != kUnknown) process = parentOf(process);
  return process;
}

// Anything else, such as a container's runtime, is parent to only some of the ranks.
bool startsAllLocalRanks(int process) {
  const std::vector<std::string> lines = procFile(process, "comm", '\n');
  const std::string name = lines.empty() ? "" : lines[0];
  for (const char* known :
       {"hydra_pmi_proxy", "mpiexec", "mpirun", "orterun", "orted", "prte", "slurmstepd"}) {
    if (name.starts_with(known)) return true;
  }
  return false;
}

std::string missingSibling(const Launcher& launcher) {
  const int localSize = variable(getpid(), launcher.localSize);
  const int parent = launcherProcess(launcher);
  if (localSize < 2 || !startsAllLocalRanks(parent)) return "";
  const std::set<int> children = childrenOf(parent);
  if (static_cast<int>(children.size()) >= localSize) return "";
  std::set<int> present;
  for (const int child : children) present.insert(variable(child, launcher.localRank));
  int missing = 0;
  while (present.contains(missing)) missing++;
  return localSize == variable(getpid(), launcher.size)
             ? "rank " + std::to_string(missing)
             : "local rank " + std::to_string(missing) + " of its machine";
}

}  // namespace

bool hasEnded(int process) {
  if (kill(process, 0) != 0) return errno == ESRCH;
  return !procFile(process, "status", '\n').empty() && parentOf(process) == kUnknown;
}

std::string launchedRank() {
  for (const char* name :
       {kLaunchers[0].rank, kLaunchers[1].rank, kLaunchers[2].rank, "PMIX_RANK", "SLURM_PROCID"}) {
    if (const char* rank = std::getenv(name)) return std::string("rank ") + rank;
  }
  return "this process";
}

Siblings::Siblings() {
  // An mpiexec comes first, since it may itself run under srun.
  for (const Launcher& launcher : kLaunchers) {
    if (std::getenv(launcher.rank) == nullptr || std::getenv(launcher.localRank) == nullptr) continue;
    launcher_ = &launcher;
    return;
  }
}

std::string Siblings::missing() const { return launcher_ == nullptr ? "" : missingSibling(*launcher_); }

}  // namespace napmpi
