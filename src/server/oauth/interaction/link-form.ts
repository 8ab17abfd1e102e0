import { isSameSecret } from '../../../wire/constant-time.js'
import { hashOf } from '../../core/ids.js'
import { InvalidInput } from '../../core/invalid-input.js'
import { OAuthError } from '../../core/oauth-error.js'
import type { Query, RouteName } from '../../core/urls.js'
import { refusalOf, showRefused } from '../../http/invalid-input.js'
import type { RequestContext } from '../../http/page-route.js'
import { localReturnUrl } from '../../http/return-url.js'
import type { HttpResponse } from '../../http/route.js'
import type { Services } from '../../http/services.js'
import { entryUrl, type NamedApp, nameApp, originOf, pathToApp } from '../../identity/clients/app-entry.js'
import { type LinkOrigin, type Requester, TooManyRequests } from '../../identity/lifecycle/mail-requests.js'
import { unlessSelfRegistered } from '../../identity/self-registration/trust.js'
import { type LinkForm, linkExpiredPage } from '../../ui/mailed-links.js'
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
export async function appIn(
  { urls, clients }: Services,
  { returnUrl, client, request }: Destination,
): Promise<NamedApp | undefined> {
  // The result goes into mail, and a self-registered client chooses its own origin, and perhaps its id.
  if (client?.selfRegistered) return undefined
  if (client) return nameApp(client, originOf(request?.optional('redirect_uri')))
  const { pathname, searchParams } = new URL(returnUrl, urls.origin)
  const clientId = pathname === urls.path('account') && searchParams.get('app')
  const named = clientId ? unlessSelfRegistered(await clients.find(clientId)) : undefined
  return named && nameApp(named, searchParams.get('origin') || undefined)
}

export const requesterOf = (context: RequestContext): Requester & Pick<LinkOrigin, 'browser'> => ({
  ipAddress: context.address,
  language: context.texts.language,
  browser: browserOf(context),
})

export const requesterGoingTo = async (
  context: RequestContext,
  destination: Destination,
): Promise<Requester & LinkOrigin> => ({
  ...requesterOf(context),
  returnUrl: destination.returnUrl.length <= maxReturnUrlLength ? destination.returnUrl : undefined,
  app: await appIn(context.services, destination),
})

/** The link's own URL names the app, so the ways on from this page still lead there. */
export function showExpired(
  context: RequestContext,
  purpose: 'registration' | 'reset' | 'invitation' | 'organizationInvitation',
  again?: RouteName,
): HttpResponse {
  const { urls } = context.services
  const given = context.typed('returnUrl')
  const query = { returnUrl: given ? localReturnUrl(given, urls) : undefined }
  const links = { againUrl: again && urls.path(again, query), loginUrl: urls.path('login', query) }
  const signedIn = context.signedIn && {
    username: context.signedIn.user.username,
    continueUrl: query.returnUrl ?? urls.path('account'),
  }
  return context.show(linkExpiredPage({ purpose, ...links, signedIn }), 400)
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
