// The numbers that the quickest calls take and give. lib/binding/argument-table.ts describes them.
#pragma once

#include <mpi.h>

#include <span>

#include "mpi/lifecycle.h"

namespace napmpi {

// As in lib/binding/constants.ts. Libraries differ in their own values.
constexpr int kAnySource = -1001;
constexpr int kProcNull = -1002;
constexpr int kAnyTag = -1003;
constexpr int kNoHandle = -1;

inline int mpiRank(int rank) {
  if (rank >= 0) [[likely]] {
    return rank;
  }
  require(rank == kAnySource || rank == kProcNull, "a rank cannot be negative");
  return rank == kAnySource ? MPI_ANY_SOURCE : MPI_PROC_NULL;
}

inline int mpiTag(int tag) { return tag == kAnyTag ? MPI_ANY_TAG : tag; }

enum class Mode : int32_t { Send, SynchronousSend, Receive };        // NOLINT(performance-enum-size)
enum class Outcome : int32_t { Filled, Ended, Cancelled, Unknown };  // NOLINT(performance-enum-size)

struct Row {
  Mode mode;
  int32_t comm;
  int32_t peer;
  int32_t tag;
  int32_t handle;
  int32_t bytes;
  int32_t gibibytes;
  Outcome outcome;

  void setStatus(int source, int withTag, size_t size, bool filled) {
    constexpr int kGibShift = 30;
    outcome = filled ? Outcome::Filled : Outcome::Ended;
    peer = source;
    tag = withTag;
    bytes = static_cast<int32_t>(size & ((size_t{1} << kGibShift) - 1));
    gibibytes = static_cast<int32_t>(size >> kGibShift);
  }

  // That of the message from PROC_NULL.
  void setEmptyStatus() { setStatus(kProcNull, kAnyTag, 0, false); }
};

constexpr int kMostRows = 256;

struct ArgumentTable {
  std::array<Row, kMostRows> rows;
  int32_t count;
  int32_t awaited;
  int32_t prepared;
  int32_t arrays;

  std::span<Row> countedRows() {
    requireRunning();
    require(count >= 0 && count <= kMostRows, "too many rows");
    return {rows.data(), static_cast<size_t>(count)};
  }
};

// A wait's hooks use the table too. So a call copies its arguments first, and writes its results last.
inline ArgumentTable unsharedTable;
inline ArgumentTable* argumentTable = &unsharedTable;

inline Row& firstRow() { return argumentTable->rows[0]; }

}  // namespace napmpi
