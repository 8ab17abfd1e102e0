import { ClientError } from '../client/core/client-error.js'
import type { Credential } from '../client/core/credential.js'
import type { StepUpDecision } from '../guard/core/step-up.js'
import { AccessDenied } from '../policy/index.js'
import type { StepUp } from '../wire/challenges/step-up.js'
import { messageOf } from '../wire/error-message.js'
import type { LoginContext } from './routes/parts.js'
import type { SessionRequest } from './sessions/browser-sessions.js'
import { hasExpired } from './sessions/freshness.js'
import { noteRefusedToken } from './sessions/refused-token.js'

/** The adapters answer this as they do a refusal by `enforce`. */
function denialFor(stepUp: StepUp): AccessDenied {
  const decision: StepUpDecision = { outcome: 'forbid', reasons: ['an API asked for a step-up'], stepUp }
  return new AccessDenied(decision)
}

/** Gives a client the access token of a session. After a 401, the client's second try gets a new one. */
export function sessionCredential(asked: SessionRequest, context: LoginContext): Credential {
  let refusalNoted: Promise<void> | undefined

  return {
    async prove() {
      await refusalNoted
      const session = await context.browsers.sessionFor(asked).catch((cause) => {
        const message = `The user's token cannot be had: ${messageOf(cause)}`
        throw new ClientError('unreachable', message, { source: 'authority', cause })
      })
      if (!session || hasExpired(session, context.settings)) {
        const body = { error: 'login_required' }
        const isUnnamed = context.settings.organizations && asked.organization === undefined
        const message = `The user must sign in again${isUnnamed ? ', or the request must name an organization' : ''}`
        throw new ClientError('token_refused', message, { source: 'authority', body })
      }
      return {
        headers: { authorization: `Bearer ${session.tokens.accessToken}` },
        discard() {
          refusalNoted = noteRefusedToken(session, context)
        },
        stepUpError: context.settings.stepUp ? denialFor : undefined,
      }
    },
  }
}
