import { McpServer } from "@modelcontextprotocol/server";
import { registerCertificateTools } from "./certificate-tools.ts";
import { registerChatTools } from "./chat-tools.ts";
import { registerContactTools } from "./contact-tools.ts";
import { registerExportTools } from "./export-tools.ts";
import { registerIncidentTools } from "./incident-tools.ts";
import { registerInvoiceTools } from "./invoice-tools.ts";
import { registerMachineTools } from "./machine-tools.ts";
import { registerOrderTools } from "./order-tools.ts";
import { registerReviewTools } from "./review-tools.ts";
import { registerTicketTools } from "./ticket-tools.ts";

/** The tools that the example workflows call. */
export function createExampleServer(): McpServer {
  const server = new McpServer({ name: "mcp-studio-example", version: "1.0.0" });
  registerCertificateTools(server);
  registerChatTools(server);
  registerContactTools(server);
  registerExportTools(server);
  registerIncidentTools(server);
  registerInvoiceTools(server);
  registerMachineTools(server);
  registerOrderTools(server);
  registerReviewTools(server);
  registerTicketTools(server);
  return server;
}
