import type { RequestContext } from '../../http/page-route.js'
import type { HttpResponse } from '../../http/route.js'
import type { FormTarget } from '../../ui/view.js'
import { type ConsentDecision, type ConsentRequest, remembersConsent } from './decision.js'
import { consentPage } from './page.js'
import { scopeTexts } from './scope-texts.js'

/** Shows the consent form. The device page uses it too, and passes `userCode`. */
export function askForConsent(
  { show, texts, signedIn }: RequestContext,
  { client, scopes }: ConsentRequest,
  form: FormTarget,
  userCode?: string,
): HttpResponse {
  const { clientId, clientName = clientId, description, clientUri, logoUri } = client
  return show(
    consentPage({
      ...form,
      app: { name: clientName, description, url: clientUri, logo: logoUri },
      scopes: scopeTexts(scopes, texts),
      username: signedIn?.user.username ?? '',
      canRemember: userCode === undefined && remembersConsent(client),
      userCode,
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
