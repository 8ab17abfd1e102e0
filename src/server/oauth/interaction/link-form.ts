import { isSameSecret } from '../../../wire/constant-time.js'
import { hashOf } from '../../core/ids.js'
import { InvalidInput } from '../../core/invalid-input.js'
import { OAuthError } from '../../core/oauth-error.js'
import type { Query, RouteName } from '../../core/urls.js'
import { refusalOf, showRefused } from '../../http/invalid-input.js'
import type { RequestContext } from '../../http/page-route.js'
import type { HttpResponse } from '../../http/route.js'
import type { Services } from '../../http/services.js'
import { type LinkOrigin, type Requester, TooManyRequests } from '../../identity/lifecycle/mail-requests.js'
import type { LinkForm } from '../../ui/mailed-links.js'
import type { View } from '../../ui/view.js'
import { type Destination, destinationAt } from './destination.js'

interface FormSteps {
  readonly route: RouteName
  readonly hidden?: Query
  page(form: LinkForm): View
  submit(): Promise<HttpResponse>
}

/** Shows a form, and shows it again with any errors. Only a POST submits, since mail filters fetch links. */
export async function serveForm(
  context: RequestContext,
  { urls }: Services,
  { route, hidden, page, submit }: FormSteps,
): Promise<HttpResponse> {
  const form: LinkForm = {
    action: urls.path(route),
    hidden: { csrf: context.formToken(), ui_locales: context.texts.language, ...hidden },
    faults: [],
    isThrottled: false,
  }
  if (context.method !== 'POST') return context.show(page(form))

  try {
    return await submit()
  } catch (error) {
    if (error instanceof InvalidInput)
      return showRefused(context, page({ ...form, faults: error.faults }), refusalOf(error.faults))
    if (!(error instanceof TooManyRequests)) throw error
    const refusal = { status: 429, headers: { 'retry-after': '3600' }, reason: error.message }
    return showRefused(context, page({ ...form, isThrottled: true }), refusal)
  }
}

/** The return URL is limited because it is stored with the link, on behalf of an anonymous caller. */
const maxReturnUrlLength = 8192

/** Identifies the browser by a hash of its token, so that a reader of the database cannot use the token. */
const browserOf = (context: RequestContext): string => hashOf(context.browserToken(), 'browser')

export const requesterOf = (context: RequestContext, returnUrl?: string): Requester & LinkOrigin => ({
  ipAddress: context.address,
  language: context.texts.language,
  browser: browserOf(context),
  returnUrl: returnUrl && returnUrl.length <= maxReturnUrlLength ? returnUrl : undefined,
})

export const isSameBrowser = (context: RequestContext, { browser }: LinkOrigin): boolean =>
  isSameSecret(browserOf(context), browser)

/** Only the browser that began an app's request can finish it. Other browsers go to the account page. */
export async function destinationAfter(
  context: RequestContext,
  services: Services,
  origin: LinkOrigin,
): Promise<Destination> {
  try {
    return await destinationAt(services, isSameBrowser(context, origin) ? origin.returnUrl : undefined)
  } catch (error) {
    // The app's request has expired, or the app was removed, since the mail was sent. The link still works.
    if (error instanceof OAuthError) return destinationAt(services, undefined)
    throw error
  }
}
