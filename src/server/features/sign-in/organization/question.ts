import { withQuery } from '../../../core/urls.js'
import type { Services } from '../../../http/services.js'
import { checkSignIn } from '../../../identity/requirements/index.js'
import { appNameOf } from '../../../identity/self-registration/shown-text.js'
import { resumePath } from '../../../identity/sessions/pending-authorization.js'
import type { SignedIn } from '../../../identity/sessions/sessions.js'
import { offersChoice, tenantIn } from '../../../oauth/authorize/request.js'
import type { Destination } from '../../../oauth/interaction/destination.js'
import type { Texts } from '../../../platform/i18n/index.js'

/** What waits for the user's choice: an app's authorize request, or a device. */
export interface Question {
  readonly app: { readonly name: string; readonly url: string } | undefined
  readonly clientId: string | undefined
  readonly isOptional: boolean
  /** A sign-in that opens none of the server's own pages, such as a hand-off, may choose but not create or join. */
  readonly mayChangeAccount: boolean
  /** Returns the URL that goes on with a choice. The membership is checked there again. */
  urlWith(organizationId: string | undefined): string
}

/** Returns undefined if the destination asks for no choice, or if this user has another step to take first. */
export async function questionOf(
  services: Services,
  { user, session: { authentication } }: SignedIn,
  { returnUrl, pending, client, request }: Destination,
  texts: Texts,
): Promise<Question | undefined> {
  const { urls } = services
  const mayChangeAccount =
    (await checkSignIn(services, { way: 'own_page', user, authentication })).outcome === 'met'

  if (!pending || !client || !request) {
    const { pathname, searchParams } = new URL(returnUrl, urls.origin)
    if (pathname !== urls.path('device') || !mayChangeAccount) return undefined
    const device = urls.url('device', { userCode: searchParams.get('userCode') ?? undefined })
    const urlWith = (organization: string | undefined) => withQuery(device, { organization })
    return { app: undefined, clientId: undefined, isOptional: false, mayChangeAccount, urlWith }
  }

  const { clientId, organization } = client
  const asked = { client, prompt: request.words('prompt'), organizationId: request.optional('organization') }
  if (!offersChoice(asked)) return undefined
  const verdict = await checkSignIn(services, {
    way: 'authorize',
    user,
    authentication,
    client,
    scopes: request.words('scope'),
    tenant: tenantIn(request),
    // The request itself decides whether the sign-in is recent enough, when the user returns to it.
    isNew: true,
    wantsToChoose: true,
  })
  if (verdict.outcome !== 'step' || verdict.step !== 'chooseOrganization') return undefined

  const failure = { reason: 'the user chose no organization', isDenial: true }
  return {
    app: { name: appNameOf(client, texts), url: resumePath(services, { ...pending, failure }) },
    clientId,
    isOptional: organization === 'optional',
    mayChangeAccount,
    urlWith: (organizationId) =>
      urls.origin + resumePath(services, { ...pending, choice: { userId: user.id, organizationId } }),
  }
}
