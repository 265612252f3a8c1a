// Turns an object into a Buffer, as a Node-RED function does with msg.payload: node buffer.mjs > sales.xlsx

import { execFile } from "node:child_process";

function toXlsx(spec) {
  return new Promise((resolve, reject) => {
    const args = ["render", "--no-files", "--errors", "json"];
    const child = execFile("xlsxgen", args, { encoding: "buffer", maxBuffer: Infinity }, (failure, buffer, stderr) => {
      const lines = stderr.toString().split("\n");
      const problems = lines.filter((line) => line.startsWith("{")).map((line) => JSON.parse(line));
      if (failure) reject(Object.assign(failure, problems.at(-1)));
      else resolve({ buffer, warnings: problems });
    });
    // Input that is refused is not read to its end; the exit status tells why.
    child.stdin.on("error", () => {});
    child.stdin.end(JSON.stringify(spec));
  });
}

const sales = {
  sheets: [{ name: "Sales", columns: ["Region", "Revenue"], rows: [["West", 742000], ["East", 580000]] }],
};

try {
  const { buffer, warnings } = await toXlsx(process.argv[2] ? JSON.parse(process.argv[2]) : sales);
  for (const warning of warnings) console.warn(warning.message);
  process.stdout.write(buffer);
} catch (error) {
  console.error(`${error.kind ?? error.code} at ${error.path}: ${error.message}`);
  process.exitCode = 1;
}
