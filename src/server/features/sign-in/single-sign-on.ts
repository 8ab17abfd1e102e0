import { anyone } from '../../../policy/index.js'
import { takesOrganizations } from '../../config/client-traits.js'
import { cleanName } from '../../core/typed-text.js'
import { pageRoute, type RequestContext } from '../../http/page-route.js'
import type { HttpResponse, Route } from '../../http/route.js'
import type { Services } from '../../http/services.js'
import { acceptsProvider } from '../../identity/clients/accepted-providers.js'
import { holderOfEmail } from '../../identity/organizations/domains.js'
import { usesOrganizations } from '../../identity/organizations/enabled.js'
import { isEmail } from '../../identity/users/name-rules.js'
import { type Destination, destinationOf } from '../../oauth/interaction/destination.js'
import { type SingleSignOnProblem, singleSignOnPage } from './single-sign-on-page.js'

// No connection has a button for everyone. It is found by its organization, or by a domain that this has verified.

async function connectionFor(
  services: Services,
  { client, returnUrl }: Destination,
  organizationId: string | undefined,
) {
  const { store, providers, urls } = services
  const connection = organizationId ? await store.connections.liveOf(organizationId) : undefined
  const source = connection && (await providers.find(connection.configName ?? connection.id))
  if (!connection || !source || (client && !acceptsProvider(client, source.name))) return undefined
  if ((await store.organizations.find(connection.organizationId))?.disabled !== false) return undefined
  const url = urls.url('providerStart', { provider: source.id, returnUrl })
  return { label: source.label, url, isRequired: connection.isRequired }
}

/** The answer depends only on the domain, so it tells nobody whether an address has an account. */
export async function connectionOfEmail(
  services: Services,
  destination: Destination,
  typed: string | undefined,
) {
  const email = cleanName(typed ?? '')
  if (!usesOrganizations(services) || !isEmail(email)) return undefined
  return connectionFor(services, destination, (await holderOfEmail(services.store, email))?.id)
}

interface Offer {
  /** The connection that the request points to. With `goesStraight`, the user need not be asked. */
  readonly found?:
    | { readonly label: string; readonly url: string; readonly goesStraight: boolean }
    | undefined
  /** The page that asks for an email address. */
  readonly askUrl?: string | undefined
}

/** Says what the sign-in page offers of single sign-on. */
export async function singleSignOnOffer(
  { signedIn, typed }: RequestContext,
  services: Services,
  destination: Destination,
): Promise<Offer> {
  const { client, request, returnUrl } = destination
  if (!usesOrganizations(services) || !(await services.store.connections.isAnyLive())) return {}
  const askUrl = services.urls.path('singleSignOn', { returnUrl })
  // The start of a connection sends the user here if they must choose it themselves.
  const chosen = typed('connection') ? await services.providers.find(typed('connection')) : undefined
  if (chosen?.connection?.isLive) {
    const url = services.urls.url('providerStart', { provider: chosen.id, returnUrl })
    return { found: { label: chosen.label, url, goesStraight: false }, askUrl }
  }
  const hasOrganizations = client !== undefined && takesOrganizations(client)

  const named =
    (hasOrganizations && (request?.optional('organization') ?? client.organizationId)) || undefined
  const ofHint = await connectionOfEmail(services, destination, request?.optional('login_hint'))
  // A connection's session is offered again only where a newer one would help.
  const used = signedIn?.session.authentication.connection?.organizationId
  const isForUsed =
    hasOrganizations || returnUrl.startsWith(services.urls.path('organization', { organization: used }))
  const found = named
    ? await connectionFor(services, destination, named)
    : (ofHint ?? (await connectionFor(services, destination, isForUsed ? used : undefined)))
  if (!found) return { askUrl }
  // Someone who may need another method, such as a guest, must get to see the page.
  const goesStraight =
    hasOrganizations && (found.url === ofHint?.url || (named !== undefined && found.isRequired))
  return { found: { label: found.label, url: found.url, goesStraight } }
}

export const singleSignOnRoute = (services: Services): Route =>
  pageRoute(services, {
    name: 'singleSignOn',
    exists: () => usesOrganizations(services),
    methods: ['GET', 'HEAD', 'POST'],
    policy: anyone,
    formsOutliveSession: true,
    isSafeToRepeat: true,
    handle: (context) => askForEmail(context, services),
  })

async function askForEmail(context: RequestContext, services: Services): Promise<HttpResponse> {
  const { urls } = services
  const destination = await destinationOf(context, services)
  const { returnUrl } = destination
  const email = context.typed('email')
  const form = (problem?: SingleSignOnProblem) =>
    context.show(
      singleSignOnPage({
        action: urls.path('singleSignOn'),
        hidden: { csrf: context.formToken(), returnUrl },
        email,
        problem,
        signInUrl: urls.path('login', { returnUrl, choose: 'yes' }),
      }),
      problem && 400,
    )
  if (context.method !== 'POST') return form()
  const connection = await connectionOfEmail(services, destination, email)
  return connection
    ? context.go(connection.url)
    : form(isEmail(cleanName(email)) ? 'noConnection' : 'noEmail')
}
