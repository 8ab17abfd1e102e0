import { ClientError } from '../client/core/client-error.js'
import type { Credential } from '../client/core/credential.js'
import { messageOf } from '../wire/error-message.js'
import type { LoginContext } from './routes/parts.js'
import { hasExpired } from './sessions/freshness.js'
import { noteRefusedToken } from './sessions/refused-token.js'

/** Gives a client the access token of a session. After a 401, the client's second try gets a new one. */
export function sessionCredential(id: string | undefined, context: LoginContext): Credential {
  let refusalNoted: Promise<void> | undefined

  return {
    async prove() {
      await refusalNoted
      const session = await context.resume(id).catch((cause) => {
        const message = `The user's token cannot be had: ${messageOf(cause)}`
        throw new ClientError('unreachable', message, { source: 'authority', cause })
      })
      if (!session || hasExpired(session, context.settings)) {
        const body = { error: 'login_required' }
        throw new ClientError('token_refused', 'The user must sign in again', { source: 'authority', body })
      }
      return {
        headers: { authorization: `Bearer ${session.tokens.accessToken}` },
        discard() {
          refusalNoted = noteRefusedToken(session, context)
        },
      }
    },
  }
}
