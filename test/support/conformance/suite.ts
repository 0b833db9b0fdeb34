/** What Node is given to run the official conformance suite. */
export const SUITE = [
  "--import=./test/support/loopback-only.js",
  "node_modules/@modelcontextprotocol/conformance/dist/index.js",
];
