/** A Worker's `fetch` sends no User-Agent by itself, and some gateways refuse a request that has none. */
export const USER_AGENT = "mcp-studio";
