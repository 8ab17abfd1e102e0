import type { SelfRegistration } from '../../config/schema/client-registration.js'
import type { RequestContext } from '../../http/page-route.js'
import type { HttpResponse } from '../../http/route.js'
import type { AcceptedSignIn } from '../../identity/requirements/index.js'
import { returnTargetOf } from '../../identity/self-registration/return-target.js'
import { claimedNameOf, harmlessText } from '../../identity/self-registration/shown-text.js'
import { shownNameOf } from '../../identity/users/shown-name.js'
import type { FormTarget } from '../../ui/view.js'
import type { ConsentRequest } from './decision.js'
import { scopeTexts } from './scope-texts.js'
import { unverifiedConsentPage } from './unverified-page.js'

interface UnverifiedRequest extends ConsentRequest {
  readonly selfRegistered: SelfRegistration
  readonly redirectUri: string
  readonly signIn: AcceptedSignIn
}

const longestLink = 200

/** Shows the consent form for a self-registered client. */
export function askAboutUnverifiedApp(
  { show, texts }: RequestContext,
  { client, selfRegistered: { source, metadata }, scopes, redirectUri, signIn }: UnverifiedRequest,
  form: FormTarget,
): HttpResponse {
  return show(
    unverifiedConsentPage({
      ...form,
      app: {
        name: claimedNameOf(client) ?? texts.selfRegistered.unnamed,
        website: linkAsText(metadata.client_uri),
        terms: linkAsText(metadata.tos_uri),
        privacy: linkAsText(metadata.policy_uri),
      },
      returnsTo: returnTargetOf(redirectUri),
      documentHost: source === 'document' ? new URL(client.clientId).host : undefined,
      apis: scopes.resources.map(({ name, displayName }) => ({ name, displayName })),
      organization: signIn.organization?.name,
      scopes: scopeTexts(scopes, texts),
      username: shownNameOf(signIn.user),
    }),
  )
}

/** The origin has any look-alike host in punycode, and no user name that could pass for a host. */
function linkAsText(given: string | undefined): string | undefined {
  const url = URL.parse(given ?? '')
  if (url?.protocol !== 'https:' && url?.protocol !== 'http:') return undefined
  return harmlessText(url.origin + url.pathname, longestLink)
}
