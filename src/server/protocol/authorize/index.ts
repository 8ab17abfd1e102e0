import type { SignedIn } from '../../accounts/sessions.js'
import type { Facts } from '../../log.js'
import type { Services } from '../../services.js'
import { OAuthError } from '../errors.js'
import { Params } from '../params.js'
import { approve } from './approve.js'
import { type Pending, resumePath, signInOf } from './pending.js'
import { type AuthorizeRequest, readAuthorizeRequest } from './request.js'
import { backToClient, type Onward, readReturnAddress } from './return-address.js'
import { objectionTo, wantsNewSignIn } from './sign-in-need.js'

/** The browser that brings an authorize request. */
export interface Visitor {
  readonly signedIn: SignedIn | undefined
  note(facts: Facts): void
}

/** RFC 6749 §3.1, for a new request and for one that resumes. It throws only where the client cannot be told. */
export async function authorize(
  pending: Pending,
  { signedIn, note }: Visitor,
  services: Services,
): Promise<Onward> {
  const params = new Params(pending.entries, services.settings.limits)
  const address = readReturnAddress(services, params)
  note({ clientId: address.client.clientId, sub: signedIn?.user.id })
  try {
    const request = await readAuthorizeRequest(services, address, params)
    if (!signedIn || !isSignInEnough(request, signedIn, pending, services.clock())) {
      if (request.prompt.includes('none')) throw new OAuthError('login_required', 'the user must sign in')
      return {
        kind: 'redirect',
        url: services.addresses.url('login', { returnUrl: resumePath(services, pending) }),
      }
    }
    const answer = await approve(services, request, signedIn)
    note({ event: 'authorized', scope: answer.scope })
    return backToClient(services, address, answer)
  } catch (error) {
    if (!(error instanceof OAuthError)) throw error
    note({ error: error.code, reason: error.message })
    return backToClient(services, address, { error: error.code, error_description: error.description })
  }
}

function isSignInEnough(
  request: AuthorizeRequest,
  { session, user }: SignedIn,
  pending: Pending,
  now: number,
): boolean {
  const isOtherUser = request.expectedSubject !== undefined && request.expectedSubject !== user.id
  const objection = isOtherUser
    ? 'the user is not the one in id_token_hint'
    : objectionTo(session.authentication, request.client)
  if (pending.signIn !== signInOf(session))
    return !objection && !wantsNewSignIn(request, session.authentication, now)
  // The user has just signed in for this request, so asking again would only loop.
  if (objection) throw new OAuthError('login_required', objection)
  return true
}
