import type { RequestContext } from '../../http/page-route.js'
import type { HttpResponse } from '../../http/route.js'
import { shownNameOf } from '../../identity/users/shown-name.js'
import type { FormTarget } from '../../ui/view.js'
import {
  type ConsentDecision,
  type ConsentRequest,
  canRemember,
  mayStoreConsent,
  rememberedConsent,
} from './decision.js'
import { consentPage } from './page.js'
import { scopeTexts } from './scope-texts.js'

/** Shows the consent form. The device page uses it too, and passes the device's code and the name of its organization. */
export async function askForConsent(
  { show, texts, signedIn, services }: RequestContext,
  request: ConsentRequest,
  form: FormTarget,
  { userCode, organization }: { readonly userCode?: string; readonly organization?: string | undefined } = {},
): Promise<HttpResponse> {
  const { client, scopes } = request
  const remembered = signedIn && (await rememberedConsent(services, client, signedIn.user.id))
  const { clientId, clientName = clientId, description, clientUri, logoUri } = client
  const mayStore = signedIn !== undefined && mayStoreConsent(signedIn.session.authentication)
  return show(
    consentPage({
      ...form,
      app: { name: clientName, description, url: clientUri, logo: logoUri },
      scopes: scopeTexts(scopes, texts),
      username: signedIn ? shownNameOf(signedIn.user) : '',
      canRemember: userCode === undefined && mayStore && canRemember(request),
      refused: remembered?.refused ?? [],
      userCode,
      organization,
    }),
  )
}

/** Returns the user's decision if this request submits the consent form. */
export const decisionIn = ({ method, params }: RequestContext): ConsentDecision | undefined =>
  method === 'POST' && params.has('decision')
    ? {
        allowed: params.required('decision') === 'allow',
        scopes: params.all('scope'),
        remember: params.has('remember'),
      }
    : undefined
