import type { AppStatus, Look, SessionStatus } from "../../protocol.ts";
import type { SessionClient } from "../client.ts";

/** The session's status with the app's. One of an older vessel lists no services, and says nothing of its ports. */
export async function lookAtApp(session: SessionClient, app: Look = "look"): Promise<SessionStatus & AppStatus> {
  return { services: [], ...(await session.request("status", { app })) };
}
