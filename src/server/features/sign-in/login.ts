import { anyone } from '../../../policy/index.js'
import { OAuthError } from '../../core/oauth-error.js'
import { pageRoute, type RequestContext } from '../../http/page-route.js'
import type { HttpResponse, Route } from '../../http/route.js'
import type { Services } from '../../http/services.js'
import { acceptsProvider, takesPasswords } from '../../identity/clients/accepted-providers.js'
import { checkPassword } from '../../identity/password/check-password.js'
import { appNameOf } from '../../identity/self-registration/shown-text.js'
import { requestedProvider } from '../../oauth/authorize/request.js'
import { type Destination, destinationOf } from '../../oauth/interaction/destination.js'
import { signIn } from '../../oauth/interaction/sign-in.js'
import { type LoginProblem, loginPage } from './login-page.js'
import { passkeyOffer } from './passkey.js'
import { connectionOfEmail, singleSignOnOffer } from './single-sign-on.js'

/** A page that sends the user back here says why in `notice`. */
const notices = ['notSaved', 'stepExpired'] as const

export const loginRoute = (services: Services): Route =>
  pageRoute(services, {
    name: 'login',
    methods: ['GET', 'HEAD', 'POST'],
    policy: anyone,
    // The handler checks the CSRF token itself, so that it can show the form again instead of an error.
    acceptsAnyPost: true,
    formsOutliveSession: true,
    countsFailures: true,
    handle: (context) => login(context, context.services),
  })

async function providersFor({ providers, urls }: Services, { client, returnUrl }: Destination) {
  return (await providers.list())
    .filter(({ name }) => !client || acceptsProvider(client, name))
    .map(({ name, label }) => ({
      name,
      label,
      url: urls.url('providerStart', { provider: name, returnUrl }),
    }))
}

async function login(context: RequestContext, services: Services): Promise<HttpResponse> {
  const { urls, settings } = services
  const destination = await destinationOf(context, services)
  const { returnUrl, client, request } = destination
  const providers = await providersFor(services, destination)
  const takesPassword = !client || takesPasswords(settings, client)
  const takesLocalUsers = client?.enableLocalLogin ?? true
  const { found, askUrl } = await singleSignOnOffer(context, services, destination)
  const hasSingleSignOn = Boolean(found ?? askUrl)
  if (!takesPassword && providers.length === 0 && !hasSingleSignOn) {
    throw new OAuthError('access_denied', 'this app takes no password sign-in, and no other way is set up', {
      status: 403,
    })
  }
  const isPosted = context.method === 'POST' && takesPassword
  const asked = client && request && (await requestedProvider(services, client, request))
  const hasOneWay = !takesPassword && providers.length === 1 && !hasSingleSignOn
  const mayGoStraight = !context.params.has('choose') && !context.params.has('notice')
  const onlyWay =
    (asked && urls.url('providerStart', { provider: asked, returnUrl })) ??
    (found?.goesStraight && mayGoStraight ? found.url : hasOneWay ? providers[0]?.url : undefined)
  if (onlyWay && !isPosted && !(found && context.params.has('connection'))) return context.go(onlyWay)

  const { id, username: ownName } = context.signedIn?.user ?? {}
  // A user whom a hand-off created has their id as a username, and never signs in with it.
  const known = request ? request.optional('login_hint') : ownName !== id ? ownName : undefined
  const username = isPosted ? context.typed('username') : (known ?? '')
  const rememberMe =
    settings.accounts.rememberMeLifetime > 0 ? isPosted && context.params.has('rememberMe') : undefined
  const form = async (problem?: LoginProblem, status?: number) =>
    context.show(
      loginPage({
        action: urls.path('login'),
        hidden: { csrf: context.formToken(), returnUrl },
        appName: client && appNameOf(client, context.texts),
        again: context.signedIn !== undefined,
        confirmsNewEmail: returnUrl.startsWith(`${urls.path('confirmNewEmail')}?`),
        takesPassword,
        takesLocalUsers,
        username,
        rememberMe,
        problem,
        longestPassword: settings.limits.password,
        passkey: takesPassword ? await passkeyOffer(context, services, destination) : undefined,
        providers,
        connection: found && { label: found.label, url: found.url },
        singleSignOnUrl: askUrl,
        isConfined: context.signedIn?.session.authentication.connection !== undefined,
        emailCodeUrl:
          takesLocalUsers && settings.accounts.emailCode ? urls.path('emailCode', { returnUrl }) : undefined,
        forgotPasswordUrl: urls.path('forgotPassword', { returnUrl }),
        registerUrl:
          settings.accounts.registration === 'open' ? urls.path('register', { returnUrl }) : undefined,
      }),
      status,
    )
  if (!isPosted) return form(notices.find((notice) => notice === context.typed('notice')))

  const password = context.typed('password')
  if (!context.isOwnForm()) return form('expired', 403)
  if (!username.trim()) return form('noUsername', 400)
  if (!password) {
    const connection = await connectionOfEmail(services, destination, username)
    return connection ? context.go(connection.url) : form('noPassword', 400)
  }
  if (password.length > settings.limits.password) return form('longPassword', 400)

  const check = await checkPassword(services, {
    username: context.params.required('username'),
    password,
    ipAddress: context.address,
  })
  if (check.outcome === 'accepted')
    return signIn(context, services, { ...check, way: 'password_page', rememberMe }, destination)
  if (check.outcome === 'refused') {
    context.note({ event: 'sign-in failed', reason: check.reason, sub: check.userId })
    return form('refused', 400)
  }
  context.note({ event: 'sign-in throttled' })
  const response = await form('throttled', 429)
  return { ...response, headers: { ...response.headers, 'retry-after': '60' } }
}
