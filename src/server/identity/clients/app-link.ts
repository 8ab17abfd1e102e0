import type { Client } from '../../config/schema/client.js'

export interface AppLink {
  readonly name: string
  readonly url: string
}

/**
 * Returns a link to an app's front page: its `clientUri`, or else the site of a redirect URI. `usedUri` picks among
 * several sites. A native app has no page to link to.
 */
export function appLinkOf(
  { clientId, clientName = clientId, clientUri, redirectUris }: Client,
  usedUri = '',
): AppLink | undefined {
  const sites = redirectUris.flatMap((uri) => siteOf(uri) ?? [])
  const url = clientUri ?? sites.find((site) => site === siteOf(usedUri)) ?? sites[0]
  return url === undefined ? undefined : { name: clientName, url }
}

const siteOf = (uri: string) =>
  /^https?:/i.test(uri) && URL.canParse(uri) ? `${new URL(uri).origin}/` : undefined
