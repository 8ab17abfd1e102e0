import { anyone } from '../../../policy/index.js'
import { isLocalUrl } from '../../../wire/local-url.js'
import { checkPassword } from '../../accounts/check-password.js'
import { openSession } from '../../accounts/sessions.js'
import { type LoginProblem, loginPage } from '../../pages/login.js'
import { pendingBehind, resumePath, signInOf } from '../../protocol/authorize/pending.js'
import { namedClient } from '../../protocol/authorize/return-address.js'
import { OAuthError } from '../../protocol/errors.js'
import { Params } from '../../protocol/params.js'
import type { Services } from '../../services.js'
import { formToken, isOwnForm } from '../csrf.js'
import { queryOf } from '../form.js'
import { pageRoute, type Visit } from '../page-route.js'
import type { Answer, Route } from '../route.js'

export const loginRoute = (services: Services): Route =>
  pageRoute(services, {
    name: 'login',
    methods: ['GET', 'HEAD', 'POST'],
    policy: anyone,
    // It checks the token itself, to show the form again rather than an error.
    acceptsAnyPost: true,
    handle: (visit) => login(visit, services),
  })

/** Where the user is going, and the authorize request that waits there, if one does. */
function destinationOf(visit: Visit, services: Services) {
  const query = queryOf(visit, services.settings)
  const given =
    visit.params.optional('returnUrl') ?? query.optional('returnUrl') ?? query.optional('ReturnUrl')
  const returnUrl = isLocalUrl(given) ? given : services.addresses.path('account')
  const pending = pendingBehind(services, returnUrl)
  const request = pending && new Params(pending.entries, services.settings.limits)
  return {
    returnUrl,
    pending,
    client: request && namedClient(services, request),
    hint: request?.optional('login_hint'),
  }
}

async function login(visit: Visit, services: Services): Promise<Answer> {
  const { addresses, settings } = services
  const { returnUrl, pending, client, hint } = destinationOf(visit, services)
  if (client && !client.enableLocalLogin) {
    throw new OAuthError('access_denied', 'this app takes no password sign-in, and no other way is set up', {
      status: 403,
    })
  }

  const csrf = formToken(services, visit.cookies)
  const typed = new Map(visit.method === 'POST' ? visit.params.entries() : [['username', hint]])
  const [username = '', password = ''] = [typed.get('username'), typed.get('password')]
  const form = (problem?: LoginProblem, status?: number) => {
    const appName = client?.clientName ?? client?.clientId
    const longestPassword = settings.limits.password
    return visit.show(
      loginPage({
        action: addresses.path('login'),
        csrf,
        returnUrl,
        appName,
        username,
        problem,
        longestPassword,
      }),
      status,
    )
  }
  if (visit.method !== 'POST') return form()

  if (!isOwnForm(visit, addresses.origin, typed.get('csrf'), csrf)) return form('expired', 403)
  if (!username.trim()) return form('no-username', 400)
  if (!password) return form('no-password', 400)
  if (password.length > settings.limits.password) return form('long-password', 400)

  const check = await checkPassword(services, {
    username: visit.params.required('username'),
    password,
    address: visit.address,
  })
  if (check.outcome === 'throttled') {
    visit.note({ event: 'sign-in throttled' })
    const answer = form('throttled', 429)
    return { ...answer, headers: { ...answer.headers, 'retry-after': '60' } }
  }
  if (check.outcome === 'refused') {
    visit.note({ event: 'sign-in failed', reason: check.reason, sub: check.userId })
    return form('refused', 400)
  }

  const session = await openSession(services, check.authentication, visit.signedIn?.session)
  visit.keepSession(session)
  visit.note({ event: 'signed in', sub: check.user.id, clientId: client?.clientId })
  return visit.go(
    addresses.origin +
      (pending ? resumePath(services, { ...pending, signIn: signInOf(session) }) : returnUrl),
  )
}
