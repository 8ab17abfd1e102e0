import type { Client } from '../../config/schema/client.js'
import { issuerNameOf } from '../../core/issuer-name.js'
import { withQuery } from '../../core/urls.js'
import type { Needs } from '../../platform/services.js'

/** Names the app that a user was going to. Unlike an authorize request, it does not expire. */
export interface NamedApp {
  readonly clientId: string
  /** The origin of the request's redirect URI, because one client may serve several sites. */
  readonly origin?: string | undefined
}

/** The account page sends a signed-in user on to the app that its query names. */
export const pathToApp = ({ urls }: Needs<'urls'>, { clientId, origin }: NamedApp): string =>
  urls.path('account', { app: clientId, origin })

export const originOf = (url: string | undefined): string | undefined =>
  url && URL.canParse(url) ? new URL(url).origin : undefined

const sitesIn = (redirectUris: readonly string[]) =>
  redirectUris.filter((uri) => /^https?:/i.test(uri)).map(originOf)

/**
 * Names an app only by values from its client's settings, because the name goes into mail, which holds nothing that
 * a visitor typed. Any other origin becomes "null", as a native app's is.
 */
export const nameApp = ({ clientId, redirectUris }: Client, origin: string | undefined): NamedApp => ({
  clientId,
  origin: origin && (sitesIn(redirectUris).includes(origin) ? origin : 'null'),
})

/**
 * Returns the URL at which a browser can enter an app afresh. It always comes from the client's own settings.
 * A native app has none. Nor has a self-registered client, or this server would send users to any site that registers.
 */
export function entryUrl(
  { settings }: Needs<'settings'>,
  { initiateLoginUri, clientUri, redirectUris, selfRegistered }: Client,
  origin: string | undefined,
): string | undefined {
  if (selfRegistered) return undefined
  // OIDC Core §4
  if (initiateLoginUri) return withQuery(initiateLoginUri, { iss: issuerNameOf(settings) })
  const sites = sitesIn(redirectUris)
  const site = origin ?? sites.find((known) => known === originOf(clientUri)) ?? sites[0]
  if (!site || !sites.includes(site)) return undefined
  // A `clientUri` on another site is a page about the app, where nobody can sign in.
  return originOf(clientUri) === site ? clientUri : `${site}/`
}
