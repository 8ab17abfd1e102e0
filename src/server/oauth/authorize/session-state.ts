import { hash } from 'node:crypto'
import { newId } from '../../core/ids.js'

/** Computes `session_state` (Session Management §3.2). The check-session frame computes the same hash. */
export function sessionState(clientId: string, redirectUri: string, sessionId = ''): string {
  const salt = newId()
  return `${hash('sha256', clientId + new URL(redirectUri).origin + sessionId + salt, 'base64url')}.${salt}`
}
