// Simulates data and inverts them on the server at PDEINV_SERVER, from the .proto files alone.
//
//     npm install && node invert.js [PROTO_DIRECTORY]
import { fileURLToPath } from "node:url";
import { promisify } from "node:util";

import grpc from "@grpc/grpc-js";
import protoLoader from "@grpc/proto-loader";

const protoDirectory = process.argv[2] ?? fileURLToPath(new URL("../../proto", import.meta.url));
const { pdeinv } = grpc.loadPackageDefinition(
  protoLoader.loadSync("pdeinv/v1/service.proto", {
    includeDirs: [protoDirectory],
    longs: Number,
    enums: String,
    defaults: true,
  }),
);
const service = new pdeinv.v1.InversionService(
  process.env.PDEINV_SERVER ?? "127.0.0.1:50051",
  grpc.credentials.createInsecure(),
);

/**
 * The one array in a streamed response.
 * @param {AsyncIterable<{chunk?: {data: Buffer}}>} stream
 * @returns {Promise<number[]>}
 */
async function readArray(stream) {
  const pieces = [];
  for await (const { chunk } of stream) if (chunk) pieces.push(chunk.data);
  const bytes = Buffer.concat(pieces);
  return Array.from({ length: bytes.length / 8 }, (_, i) => bytes.readDoubleLE(8 * i));
}

const nodes = 41;
const truth = Array.from({ length: nodes * nodes }, (_, i) => {
  const [z, x] = [10 * Math.floor(i / nodes), 10 * (i % nodes)];
  return 2000 + 200 * Math.exp(-((z - 180) ** 2 + (x - 220) ** 2) / 70 ** 2);
});
const depths = Array.from({ length: 13 }, (_, i) => 20 + 30 * i);
const well = (x) => ({
  values: depths.flatMap((z) => [z, x]),
  shape: [depths.length, 2],
  columns: ["z", "x"],
});
const spec = {
  name: "crosswell",
  grid: { shape: [nodes, nodes], spacing: [10, 10] },
  physics: { helmholtz: {} },
  model: { initial: { values: truth, shape: [nodes, nodes], unit: "m/s" } },
  survey: { sources: well(20), receivers: well(380), frequencies: [8, 14, 20] },
  method: { maxIterations: 15 },
};

// Arrays this small can travel inside the request; larger ones go through UploadArray.
const data = await readArray(service.simulate({ spec }));
spec.survey.data = { values: data, shape: [3, depths.length, depths.length], isComplex: true };
spec.model.initial = { value: 2000, unit: "m/s" };

const { job } = await promisify(service.submitJob).call(service, { spec });
for await (const event of service.watchJob({ id: job.id })) {
  if (event.record) console.log(event.record.iteration, event.record.objective.toExponential(3));
  if (event.job?.state === "STATE_FAILED") throw new Error(event.job.message);
}
const model = await readArray(service.getResult({ id: job.id }));
const error = (speed) => Math.hypot(...truth.map((v, i) => v - speed(i)));
console.log(`error left: ${(error((i) => model[i]) / error(() => 2000)).toFixed(3)}`);
service.close();
