import type { BrowserRequest } from '../../http/browser-request.js'
import { appLinkOf } from '../../identity/clients/app-link.js'
import type { Needs } from '../../identity/services.js'
import { isRestricted } from '../../identity/sessions/restriction.js'
import type { Logout } from './end-session.js'

/**
 * Returns where a user goes who chooses to keep their session: to the app that asked them to sign out, or else to
 * the account page. If that page would ask for a password, they go to an app of the session.
 */
export async function stayUrlOf(
  { clients, urls }: Needs<'clients' | 'urls'>,
  { signedIn, heldSession }: BrowserRequest,
  asked?: Logout,
): Promise<string> {
  const opensAccount = signedIn !== undefined && !isRestricted(signedIn.session.authentication)
  if (!heldSession || (opensAccount && !asked)) return urls.path('account')

  const { clientIds, authentication } = heldSession
  const { handedOffBy, onlyFor = [] } = authentication
  const targets = handedOffBy && (await clients.find(handedOffBy.clientId))?.handoff?.targets
  for (const clientId of [asked?.clientId ?? [], clientIds.toReversed(), onlyFor].flat()) {
    const client = await clients.find(clientId)
    const target = targets?.find((each) => each.clientId === clientId)
    const url = target?.url ?? (client && appLinkOf(client, asked?.returnTo)?.url)
    if (url) return url
  }
  return urls.path('account')
}
