import type { BrowserRequest } from '../../http/browser-request.js'
import { entryUrl, originOf } from '../../identity/clients/app-entry.js'
import type { Needs } from '../../identity/services.js'
import { isRestricted } from '../../identity/sessions/restriction.js'
import type { Logout } from './end-session.js'

/**
 * Returns where a user goes who chooses to keep their session: to the app that asked them to sign out, or else to
 * the account page. If that page would ask for a password, they go to an app of the session.
 */
export async function stayUrlOf(
  services: Needs<'clients' | 'urls' | 'settings'>,
  { signedIn, heldSession }: BrowserRequest,
  asked?: Logout,
): Promise<string> {
  const { clients, urls } = services
  const opensAccount = signedIn !== undefined && !isRestricted(signedIn.session.authentication)
  if (!heldSession || (opensAccount && !asked)) return urls.path('account')

  const { clientIds, authentication } = heldSession
  const { handedOffBy, onlyFor = [] } = authentication
  const targets = handedOffBy && (await clients.find(handedOffBy.clientId))?.handoff?.targets
  for (const clientId of [asked?.clientId ?? [], clientIds.toReversed(), onlyFor].flat()) {
    const client = await clients.find(clientId)
    if (!client) continue
    const target = targets?.find((each) => each.clientId === clientId)
    const url =
      target?.url ??
      entryUrl(services, client, originOf(asked?.returnTo)) ??
      entryUrl(services, client, undefined)
    if (url) return url
  }
  return urls.path('account')
}
