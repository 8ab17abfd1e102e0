import { hash } from 'node:crypto'
import { newId } from '../../core/ids.js'

/** Session Management §3.2. The check-session frame does the same sum. */
export function sessionState(clientId: string, redirectUri: string, sessionId = ''): string {
  const salt = newId()
  return `${hash('sha256', clientId + new URL(redirectUri).origin + sessionId + salt, 'base64url')}.${salt}`
}
