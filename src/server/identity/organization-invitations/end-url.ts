import type { Client } from '../../config/schema/client.js'
import type { OrganizationInvitation } from '../../store/repositories/organizations/invitations.js'
import { entryUrl } from '../clients/app-entry.js'
import { unlessSelfRegistered } from '../self-registration/trust.js'
import type { Needs } from '../services.js'

/** Lists the URLs that an invitation may end at. All come from the client's own settings. */
export const endUrlsOf = ({
  initiateLoginUri,
  clientUri,
  redirectUris,
  postLogoutRedirectUris,
}: Client): string[] => [initiateLoginUri ?? [], clientUri ?? [], redirectUris, postLogoutRedirectUris].flat()

/** Returns the app's URL for someone who has joined, which names the organization. A client may have changed since. */
export async function endUrlOf(
  services: Needs<'clients' | 'settings'>,
  { clientId, returnUrl, organizationId }: OrganizationInvitation,
): Promise<string | undefined> {
  const client =
    clientId === undefined ? undefined : unlessSelfRegistered(await services.clients.find(clientId))
  if (!client) return undefined
  const chosen = endUrlsOf(client).find((url) => url === returnUrl) ?? entryUrl(services, client, undefined)
  const url = URL.parse(chosen ?? '')
  url?.searchParams.set('organization', organizationId)
  return url?.href
}
