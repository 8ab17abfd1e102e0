import { isSameSecret } from '../../core/constant-time.js'
import { hashOf } from '../../core/ids.js'
import { InvalidInput } from '../../core/invalid-input.js'
import { OAuthError } from '../../core/oauth-error.js'
import type { Query, RouteName } from '../../core/urls.js'
import { refusalOf, showRefused } from '../../http/invalid-input.js'
import type { Visit } from '../../http/page-route.js'
import type { Answer } from '../../http/route.js'
import type { Services } from '../../http/services.js'
import { type Errand, type Requester, TooManyRequests } from '../../identity/lifecycle/mail-requests.js'
import type { LinkForm } from '../../ui/mailed-links.js'
import type { View } from '../../ui/view.js'
import { type Destination, destinationAt } from './destination.js'

interface FormSteps {
  readonly route: RouteName
  readonly hidden?: Query
  page(form: LinkForm): View
  submit(): Promise<Answer>
}

/** Shows a form, and again with the reason if it is refused. Only a POST acts: mail filters fetch links too. */
export async function serveForm(
  visit: Visit,
  { addresses }: Services,
  { route, hidden, page, submit }: FormSteps,
): Promise<Answer> {
  const form: LinkForm = {
    action: addresses.path(route),
    hidden: { csrf: visit.formToken(), ui_locales: visit.texts.language, ...hidden },
    faults: [],
    isThrottled: false,
  }
  if (visit.method !== 'POST') return visit.show(page(form))

  try {
    return await submit()
  } catch (error) {
    if (error instanceof InvalidInput)
      return showRefused(visit, page({ ...form, faults: error.faults }), refusalOf(error.faults))
    if (!(error instanceof TooManyRequests)) throw error
    const refusal = { status: 429, headers: { 'retry-after': '3600' }, reason: error.message }
    return showRefused(visit, page({ ...form, isThrottled: true }), refusal)
  }
}

/** It is stored with the link, for an anonymous caller. */
const longestReturnUrl = 8192

/** Tells browsers apart, and unlike the token that it is made from is no use to a reader of the database. */
export const browserOf = (visit: Visit): string => hashOf(visit.browserToken(), 'browser')

export const requesterOf = (visit: Visit, returnUrl?: string): Requester & Errand => ({
  address: visit.address,
  language: visit.texts.language,
  browser: browserOf(visit),
  returnUrl: returnUrl && returnUrl.length <= longestReturnUrl ? returnUrl : undefined,
})

export const isSameBrowser = (visit: Visit, { browser }: Errand): boolean =>
  isSameSecret(browserOf(visit), browser)

/** An app takes the answer to its request only in the browser that made it. Any other goes to the account page. */
export function destinationAfter(visit: Visit, services: Services, errand: Errand): Destination {
  try {
    return destinationAt(services, isSameBrowser(visit, errand) ? errand.returnUrl : undefined)
  } catch (error) {
    // The app's request ran out, or the app was removed, while the mail waited. The link is still good.
    if (error instanceof OAuthError) return destinationAt(services, undefined)
    throw error
  }
}
