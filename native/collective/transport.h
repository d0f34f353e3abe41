// The messages of a communicator's plans. Within a node they go through the segment's queues, and otherwise
// through MPI, on a private communicator. Its calls run one after another, so messages match by their order.
#pragma once

#include <mpi.h>

#include <chrono>
#include <deque>
#include <optional>
#include <unordered_map>

#include "collective/segment.h"
#include "mpi/communicator.h"
#include "runtime/wait.h"

namespace napmpi {

class Transport {
 public:
  // The two ways to one rank.
  struct Peer {
    int rank = 0;
    int member = -1;
    Queue outward;
    Queue inward;
    // Messages go in order in each direction: how many have been posted, and how many the next need not wait
    // for.
    std::array<uint32_t, 2> posted{};
    std::array<uint32_t, 2> served{};
    // Headers from MPI that no receive has taken yet, each with its enclosed data.
    std::deque<std::unique_ptr<uint64_t[]>> arrived;
  };

  // `probesWildcards` is for a library that cannot be trusted with a receive from MPI_ANY_SOURCE.
  Transport(std::shared_ptr<Communicator> on, bool probesWildcards)
      : on_(std::move(on)), probesWildcards_(probesWildcards) {}

  // For the scopes node and socket; null where there is none. They are set before any call.
  std::array<std::shared_ptr<Segment>, 2> segments;

  // With `shared`, the way is through the node's segment if the rank is a member.
  Peer& peer(int rank, bool shared);

  void beginCall(const Signature& signature);
  [[nodiscard]] const CallMark& call() const { return call_; }
  // Stands for all calls so far, so that ranks can compare them at the end.
  [[nodiscard]] uint32_t history() const { return static_cast<uint32_t>(history_ >> 32); }

  void send(Peer& peer, Place place, size_t size, bool background) {
    post(peer, kOut, place, size, background);
  }
  void receive(Peer& peer, Place place, size_t size, bool background) {
    post(peer, kIn, place, size, background);
  }
  // Whether a message of this size can go either by the kernel or through the ring.
  static bool hasTwoRoutes(const Peer& peer, size_t size);
  // Such messages go through the ring until the next call.
  void avoidKernel() { avoidsKernel_ = true; }
  // A message whose signature has the greatest length, so that it belongs to no plan.
  void sendMarked(Peer& peer, Place place, size_t size) { post(peer, kOut, place, size, true, true); }
  // Makes the background messages count as awaited.
  void awaitAll();
  [[nodiscard]] bool idle() const { return transfers_.empty(); }

  // Moves all messages on. It is Done once the awaited ones are. Only while it waits does it copy pieces.
  Progress poll();
  // The size of the next message from the peer, if that has arrived; or else -1.
  int64_t measure(Peer& peer);
  // Its header, unchecked.
  Header* peek(Peer& peer);

  // Leaves a plan after a wrong length, and returns the ranks whose messages it had yet to begin to receive.
  // Until the next call, receives take messages whatever the length in their signature.
  std::vector<int> abandonPlan();
  // Gives the next plan the number of the one abandoned, which must have sent nothing.
  void repeatCall();
  // Throws if another rank is in a different call, though none of its data is awaited.
  void lookForDisagreement();

  // Polls `step` once or, with `block`, until it is Done. Returns whether it is.
  template <typename Step>
  bool drive(bool block, Step step) {
    for (Waiter waiter(Waiter::Polls::Memory);;) {
      polledMpi_ = noHeader_ = false;
      const Progress progress = step();
      if (progress == Progress::Done) return true;
      if (progress == Progress::Moved) {
        waiter = Waiter(Waiter::Polls::Memory);
        vainPolls_ = 0;
        continue;
      }
      if (block ? waiter.stalled() : ++vainPolls_ % kPollsPerLook == 0) lookForDisagreement();
      if (!block) return false;
      waiter.pause(polledMpi_ ? Waiter::Polls::Mpi : Waiter::Polls::Memory);
    }
  }

  // Pins that last until no message is in flight.
  std::vector<Pin> pins;

 private:
  enum Direction : uint8_t { kOut, kIn };
  // Waiting for earlier messages or its header, passing through the ring, going from memory to memory, or
  // with MPI.
  enum class Stage : uint8_t { Posted, InRing, InPieces, InLibrary, Done };
  static constexpr uint32_t kPollsPerLook = 128;

  struct Transfer {
    Peer* peer;
    Place place;
    size_t size;
    uint32_t number;
    Direction direction;
    bool background;
    bool marked;
    Stage stage = Stage::Posted;
    size_t moved = 0;
    // For a receive in pieces.
    Place source;
    std::vector<MPI_Request> requests;
    std::unique_ptr<uint64_t[]> packed;
  };

  void post(Peer& peer, Direction direction, Place place, size_t size, bool background, bool marked = false);
  // Each returns whether anything happened.
  bool step(Transfer& transfer);
  bool enqueue(Transfer& transfer);
  bool open(Transfer& transfer);
  bool stream(Transfer& transfer, bool chunkIsThere = false);
  bool copyPiece(Transfer& transfer);
  bool finishPieces(Transfer& transfer);
  bool test(Transfer& transfer);
  bool receiveHeader(bool due = true);
  bool startHeaderReceive(bool due);

  void sendThroughMpi(Transfer& transfer);
  void address(Header& header, const Transfer& transfer, Route route) const;
  void startBody(Transfer& transfer);
  Header* nextHeader(Peer& peer);
  bool mayHaveOtherPlan(const Header& header);
  void compare(const Header& header, int rank) const;

  std::shared_ptr<Communicator> on_;
  bool probesWildcards_;
  std::unordered_map<int, Peer> peers_;
  CallMark call_;
  uint64_t history_ = 0;
  std::vector<Transfer> transfers_;
  // One receive takes the headers of all ranks, so a poll costs the same however many are due.
  std::unique_ptr<uint64_t[]> headerBuffer_;
  MPI_Request headerRequest_ = MPI_REQUEST_NULL;
  // Whether this poll has asked MPI, and in vain. Open MPI may yield the core each time.
  bool polledMpi_ = false;
  bool noHeader_ = false;
  bool requestPending_ = false;
  bool receivedPieces_ = false;
  bool sentPieces_ = false;
  bool avoidsKernel_ = false;
  bool recovering_ = false;
  // When an awaited rank was first seen to have gone on to a later call.
  std::optional<std::chrono::steady_clock::time_point> overtaken_;
  uint32_t vainPolls_ = 0;
};

template <>
struct Reader<Transport> : HandleReader<Transport> {};

}  // namespace napmpi
