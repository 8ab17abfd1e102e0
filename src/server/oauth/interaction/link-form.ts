import { isSameSecret } from '../../../wire/constant-time.js'
import { hashOf } from '../../core/ids.js'
import { InvalidInput } from '../../core/invalid-input.js'
import { OAuthError } from '../../core/oauth-error.js'
import type { Query, RouteName } from '../../core/urls.js'
import { refusalOf, showRefused } from '../../http/invalid-input.js'
import type { RequestContext } from '../../http/page-route.js'
import type { HttpResponse } from '../../http/route.js'
import type { Services } from '../../http/services.js'
import { entryUrl, type NamedApp, originOf, pathToApp } from '../../identity/clients/app-entry.js'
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

/** Returns the app that a destination leads to, whether by an authorize request or through the account page. */
export function appIn({ urls }: Services, { returnUrl, client, request }: Destination): NamedApp | undefined {
  if (client) return { clientId: client.clientId, origin: originOf(request?.optional('redirect_uri')) }
  const { pathname, searchParams } = new URL(returnUrl, urls.origin)
  const clientId = pathname === urls.path('account') && searchParams.get('app')
  return clientId ? { clientId, origin: searchParams.get('origin') ?? undefined } : undefined
}

export function requesterOf(context: RequestContext, destination?: Destination): Requester & LinkOrigin {
  const fits = destination !== undefined && destination.returnUrl.length <= maxReturnUrlLength
  return {
    ipAddress: context.address,
    language: context.texts.language,
    browser: browserOf(context),
    returnUrl: fits ? destination.returnUrl : undefined,
    app: destination && (fits || destination.client) ? appIn(context.services, destination) : undefined,
  }
}

export const isSameBrowser = (context: RequestContext, { browser }: LinkOrigin): boolean =>
  isSameSecret(browserOf(context), browser)

/** Apps such as ASP.NET Core's wait 15 minutes for a sign-in. This leaves two for the steps after the link. */
const appWaitsFor = 13 * 60_000

/**
 * Only the browser that began an app's request can finish it, and only while the app still waits. Otherwise the
 * user enters the app afresh, and the app makes a new request.
 */
export async function destinationAfter(
  context: RequestContext,
  services: Services,
  origin: LinkOrigin,
): Promise<Destination> {
  const { app, returnUrl } = origin
  const asked = returnUrl && isSameBrowser(context, origin) && (await unlessGone(services, returnUrl))
  if (asked && !mustStartAgain(services, asked, app)) return asked
  return destinationAt(services, app && pathToApp(services, app))
}

async function unlessGone(services: Services, returnUrl: string): Promise<Destination | undefined> {
  try {
    return await destinationAt(services, returnUrl)
  } catch (error) {
    // The app's request has expired, or the app was removed, since the mail was sent. The link still works.
    if (error instanceof OAuthError) return undefined
    throw error
  }
}

/** A native app cannot be entered afresh, so its request is resumed however late it is. */
function mustStartAgain(services: Services, { pending, client }: Destination, app: NamedApp | undefined) {
  if (!app || !client || services.clock() < (pending?.startedAt ?? 0) + appWaitsFor) return false
  return entryUrl(services, client, app.origin) !== undefined
}
