/** Made-up results for 4 and 8 ranks, in which nap takes a quarter of the library's time. */
function sampleResults(overrides = {}) {
  const results = [4, 8].flatMap((ranks) =>
    [8, 4096].flatMap((bytes) =>
      Object.entries({ mpi: 4, nap: 1 }).map(([algorithm, factor]) => {
        const medianUs = factor * (ranks + bytes / 4 + 0.125);
        return {
          algorithm,
          engine: 'native',
          bytes,
          medianUs,
          lowUs: medianUs * 0.875,
          highUs: medianUs * 1.25,
          minUs: medianUs / 2,
          maxUs: medianUs * 2,
          speedup: 4 / factor,
          runs: 5,
          callsPerRun: 12000,
          interNodeMessages: 2,
          collective: 'allreduce',
          type: 'float64',
          op: 'sum',
          ranks,
          nodes: ranks / 2,
          ppn: 2,
          virtual: true,
        };
      }),
    ),
  );
  return { formatVersion: 1, ranks: 8, nodes: 4, library: 'Some MPI 1.0', results, notes: [], ...overrides };
}

module.exports = { sampleResults };
