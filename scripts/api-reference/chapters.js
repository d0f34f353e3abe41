// The pages of the reference. Each has an example of its name in examples/calls, which shows all its calls.

/**
 * An export goes to the first chapter whose `files` match its path under dist/. The members of Comm are spread
 * out by `members`, and those that none claims stay with the class.
 */
const CHAPTERS = [
  {
    name: 'intercommunicators',
    title: 'Spawn, ports and intercommunicators',
    files: /^mpi\/(intercomm|dynamic)|:(Inter[cC]omm|(ROOT|parent|openPort|closePort)$)/,
    members: /^(createIntercomm|spawn|accept|connect)$/,
  },
  { name: 'environment', title: 'Start, end and errors', files: /^mpi\/environment|^binding\/errors/ },
  { name: 'values', title: 'Values', files: /\/values|^serialization|:ValueReduce/, members: /Value$/ },
  {
    name: 'messages',
    title: 'Messages',
    files:
      /^mpi\/point-to-point\/(?!.*:startAll|base-comm)|^engine\/messages|^binding\/(constants|argument-table)/,
    members: /send|recv|probe|nextMessage/,
  },
  {
    name: 'requests',
    title: 'Requests',
    files: /^mpi\/core|^engine\/progress|:startAll|collectives\/persistent/,
  },
  {
    name: 'reductions',
    title: 'Reductions',
    files: /datatype\/(ops|reduce-local)|:(All)?[rR]educe/,
    members: /reduce|scan|exact/,
  },
  { name: 'arrays', title: 'Arrays and views', files: /^mpi\/datatype|^binding\/datatypes/ },
  {
    name: 'collectives',
    title: 'Collectives',
    files: /^mpi\/collectives\/(?!collective-comm)|^plan/,
    members: /barrier|bcast|gather|scatter|alltoall|choice/,
  },
  {
    name: 'topologies',
    title: 'Grids, graphs and neighbours',
    files: /topology\/(graph|grid)|:(Cart|Graph|Neighbor)/,
    members: /^create(Cart|Grid|Graph)|^exchange/,
  },
  {
    name: 'communicators',
    title: 'Communicators and groups',
    files: /^mpi\/(comm|topology)|base-comm|collective-comm/,
  },
  {
    name: 'one-sided',
    title: 'Windows and shared arrays',
    files: /^mpi\/one-sided/,
    members: /^(createWindow|sharedArray)/,
  },
  {
    name: 'files',
    title: 'Files',
    files: /^mpi\/io/,
    members: /^(openFile|replaceFile|saveArray|loadArray)/,
  },
  { name: 'pool', title: 'The task pool, from napmpi/pool', files: /^pool\// },
  { name: 'fields', title: 'Fields, from napmpi/data', files: /^data\/(field|block-of)/ },
  { name: 'tables', title: 'Text, keys and sorting, from napmpi/data', files: /^data\// },
];

/** @param place As in `mpi/comm.d.ts:CartComm`. */
function chapterOfExport(place) {
  const chapter = CHAPTERS.find(({ files }) => files.test(place));
  if (!chapter) throw new Error(`no chapter takes ${place}; add it to scripts/api-reference/chapters.js`);
  return chapter;
}

const chapterOfCommMember = (name) => CHAPTERS.find(({ members }) => members?.test(name));

module.exports = { CHAPTERS, chapterOfCommMember, chapterOfExport };
