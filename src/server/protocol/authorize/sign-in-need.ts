import type { Client } from '../../config/client.js'
import type { Authentication } from '../../store/sessions.js'
import type { AuthorizeRequest } from './request.js'

/** Why a client does not take this way of signing in, however recent it is. */
export function objectionTo({ idp }: Pick<Authentication, 'idp'>, client: Client): string | undefined {
  if (idp === 'local')
    return client.enableLocalLogin ? undefined : 'this client does not accept local sign-in'
  const { identityProviderRestrictions: accepted } = client
  return accepted.length === 0 || accepted.includes(idp)
    ? undefined
    : 'this client does not accept that provider'
}

/** OIDC Core §3.1.2.3: whether a sign-in made before this request is too old for it. */
export function wantsNewSignIn(
  { client, prompt, maxAge }: AuthorizeRequest,
  { time }: Authentication,
  now: number,
): boolean {
  const oldest = Math.min(
    maxAge ?? Number.POSITIVE_INFINITY,
    client.userSsoLifetime ?? Number.POSITIVE_INFINITY,
  )
  return (
    prompt.includes('login') ||
    prompt.includes('select_account') ||
    oldest === 0 ||
    now - time > oldest * 1000
  )
}
