import type { Needs } from '../../services.js'
import type { Session } from '../../store/sessions.js'
import { invalidRequest } from '../errors.js'
import type { Entries } from '../params.js'

/**
 * An authorize request that waits for the user. It travels sealed in the URL, so an anonymous caller makes
 * the server store nothing, any number of tabs can wait at once, and nobody can edit `prompt` out on the way.
 */
export interface Pending {
  readonly entries: Entries
  /** The sign-in that was made for this very request, if one was. */
  readonly signIn?: string
}

/** Long enough for a sign-in page that was left open overnight. */
const lifetime = 24 * 3600_000

export const signInOf = ({ id, authentication }: Session): string => `${id}.${authentication.time}`

export const sealPending = ({ vault, clock }: Needs<'vault' | 'clock'>, pending: Pending): string =>
  vault.seal('pending-authorization', JSON.stringify({ ...pending, expiresAt: clock() + lifetime }))

export function openPending({ vault, clock }: Needs<'vault' | 'clock'>, sealed: string): Pending {
  const opened = vault.open('pending-authorization', sealed)
  const pending: (Pending & { expiresAt: number }) | undefined = opened && JSON.parse(opened)
  if (!pending || pending.expiresAt <= clock())
    throw invalidRequest('this sign-in link is damaged or has expired')
  return pending
}

export const resumePath = (services: Needs<'vault' | 'clock' | 'addresses'>, pending: Pending): string =>
  services.addresses.path('authorizeCallback', { pending: sealPending(services, pending) })

/** The request that a sign-in page's return URL leads back to, if it leads to one. */
export function pendingBehind(
  services: Needs<'vault' | 'clock' | 'addresses'>,
  returnUrl: string,
): Pending | undefined {
  const { pathname, searchParams } = new URL(returnUrl, services.addresses.origin)
  const sealed =
    pathname === services.addresses.path('authorizeCallback') ? searchParams.get('pending') : null
  return sealed === null ? undefined : openPending(services, sealed)
}
