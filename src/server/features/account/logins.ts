import { authenticated } from '../../../policy/index.js'
import { invalidRequest } from '../../core/oauth-error.js'
import type { ProviderProblem } from '../../core/provider-problem.js'
import { accountLinks } from '../../http/account-links.js'
import { loginStateCookies } from '../../http/login-state-cookies.js'
import { type RequestContext, userPageRoute } from '../../http/page-route.js'
import { orFailurePage, problemIn } from '../../http/provider-failure.js'
import type { HttpResponse, Route } from '../../http/route.js'
import type { Services } from '../../http/services.js'
import { linkedLogins } from '../../identity/factors/sign-in-methods.js'
import { createLoginState } from '../../identity/logins/login-state.js'
import { unlink } from '../../identity/logins/logins.js'
import type { SignedIn } from '../../identity/sessions/sessions.js'
import { mayChange } from '../../identity/sources/management.js'
import { loginsPage } from './logins-page.js'

export const loginsRoute = (services: Services): Route =>
  userPageRoute(services, {
    name: 'logins',
    methods: ['GET', 'HEAD', 'POST'],
    policy: authenticated,
    needsRecentSignIn: true,
    async handle(context, signedIn) {
      if (!mayChange(signedIn.user, 'logins')) return accountLinks(services, context).goTo('account')
      const rows = await rowsFor(services, signedIn)
      return context.method === 'POST'
        ? change(context, context.services, signedIn, rows)
        : list(context, services, rows)
    },
  })

type Row = Awaited<ReturnType<typeof rowsFor>>[number]

/** Lists each provider, and also logins at providers that were removed, so that they can be unlinked. */
async function rowsFor({ store, providers }: Services, { user }: SignedIn) {
  const configured = await providers.list()
  const logins = await linkedLogins(store, user.id)
  const ids = new Set([...configured.map(({ id }) => id), ...logins.map(({ provider }) => provider)])
  return [...ids].map((id) => ({
    id,
    provider: configured.find((provider) => provider.id === id),
    login: logins.find(({ provider }) => provider === id),
  }))
}

function list(context: RequestContext, services: Services, rows: readonly Row[]): HttpResponse {
  const logins = rows.map(({ id, provider, login }) => ({
    id,
    label: provider?.label ?? id,
    isLinked: login !== undefined,
    displayName: login?.displayName,
  }))
  const problem = problemIn(context)
  const failedAt = logins.find(({ id }) => id === context.params.optional('at'))
  return context.show(
    loginsPage({
      ...accountLinks(services, context).form('logins'),
      logins,
      failure: problem && failedAt && { problem, provider: failedAt.label },
      done: (['linked', 'unlinked'] as const).find((done) => done === context.params.optional('done')),
    }),
  )
}

function change(context: RequestContext, services: Services, signedIn: SignedIn, rows: readonly Row[]) {
  const { path, url, goTo } = accountLinks(services, context)
  const isLink = context.params.has('link')
  const id = context.params.required(isLink ? 'link' : 'unlink')
  const { provider, login } = rows.find((row) => row.id === id) ?? {}
  const pageFor = (failed: ProviderProblem) => url('logins', { failed, at: id })

  return orFailurePage(context, provider ?? { name: id }, pageFor, async () => {
    if (isLink) {
      if (!provider) throw invalidRequest('there is no such provider')
      // In a shared browser, someone else may still be signed in at the provider.
      const origin = { browser: context.sessionToken(), isLink, returnUrl: path('logins'), askAgain: true }
      const { keep } = loginStateCookies(services.urls, context.cookies, provider.id)
      return context.go(await createLoginState(services, provider, origin, keep))
    }
    // A form that is sent twice has nothing left to do.
    if (login) await unlink(services, signedIn, id)
    context.note({ event: 'login unlinked', sub: signedIn.user.id, idp: id })
    return goTo('logins', { done: 'unlinked' })
  })
}
