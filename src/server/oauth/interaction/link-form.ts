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

/** Shows a form, and again with the reason if it is refused. Only a POST acts: mail filters fetch links too. */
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

/** It is stored with the link, for an anonymous caller. */
const longestReturnUrl = 8192

/** Tells browsers apart, and unlike the token that it is made from is no use to a reader of the database. */
export const browserOf = (context: RequestContext): string => hashOf(context.browserToken(), 'browser')

export const requesterOf = (context: RequestContext, returnUrl?: string): Requester & LinkOrigin => ({
  address: context.address,
  language: context.texts.language,
  browser: browserOf(context),
  returnUrl: returnUrl && returnUrl.length <= longestReturnUrl ? returnUrl : undefined,
})

export const isSameBrowser = (context: RequestContext, { browser }: LinkOrigin): boolean =>
  isSameSecret(browserOf(context), browser)

/** An app takes the answer to its request only in the browser that made it. Any other goes to the account page. */
export function destinationAfter(
  context: RequestContext,
  services: Services,
  origin: LinkOrigin,
): Destination {
  try {
    return destinationAt(services, isSameBrowser(context, origin) ? origin.returnUrl : undefined)
  } catch (error) {
    // The app's request ran out, or the app was removed, while the mail waited. The link is still good.
    if (error instanceof OAuthError) return destinationAt(services, undefined)
    throw error
  }
}
