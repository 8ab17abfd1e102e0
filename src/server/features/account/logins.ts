import { authenticated } from '../../../policy/index.js'
import { invalidRequest } from '../../core/oauth-error.js'
import type { ProviderProblem } from '../../core/provider-problem.js'
import { accountLinks } from '../../http/account-links.js'
import { userPageRoute, type Visit } from '../../http/page-route.js'
import { orFailurePage, problemIn } from '../../http/provider-failure.js'
import type { Answer, Route } from '../../http/route.js'
import type { Services } from '../../http/services.js'
import { linkedLogins } from '../../identity/factors/sign-in-methods.js'
import type { SignedIn } from '../../identity/sessions/sessions.js'
import { beginAttempt } from '../../identity/sources/login-state.js'
import { unlink } from '../../identity/sources/logins.js'
import { loginsPage } from './logins-page.js'

export const loginsRoute = (services: Services): Route =>
  userPageRoute(services, {
    name: 'logins',
    methods: ['GET', 'HEAD', 'POST'],
    policy: authenticated,
    needsRecentSignIn: true,
    async handle(visit, signedIn) {
      const rows = await rowsFor(services, signedIn)
      return visit.method === 'POST'
        ? change(visit, visit.services, signedIn, rows)
        : list(visit, services, rows)
    },
  })

type Row = Awaited<ReturnType<typeof rowsFor>>[number]

/** Each provider, and each login at one that is no longer configured, so that it can be removed. */
async function rowsFor({ store, providers }: Services, { user }: SignedIn) {
  const configured = [...providers.values()]
  const logins = await linkedLogins(store, user.id)
  const ids = new Set([...configured.map(({ id }) => id), ...logins.map(({ provider }) => provider)])
  return [...ids].map((id) => ({
    id,
    provider: configured.find((provider) => provider.id === id),
    login: logins.find(({ provider }) => provider === id),
  }))
}

function list(visit: Visit, services: Services, rows: readonly Row[]): Answer {
  const logins = rows.map(({ id, provider, login }) => ({
    id,
    label: provider?.label ?? id,
    isLinked: login !== undefined,
    displayName: login?.displayName,
  }))
  const problem = problemIn(visit)
  const failedAt = logins.find(({ id }) => id === visit.params.optional('at'))
  return visit.show(
    loginsPage({
      ...accountLinks(services, visit).form('logins'),
      logins,
      failure: problem && failedAt && { problem, provider: failedAt.label },
      done: (['linked', 'unlinked'] as const).find((done) => done === visit.params.optional('done')),
    }),
  )
}

function change(visit: Visit, services: Services, signedIn: SignedIn, rows: readonly Row[]) {
  const { path, url, goTo } = accountLinks(services, visit)
  const isLink = visit.params.has('link')
  const id = visit.params.required(isLink ? 'link' : 'unlink')
  const { provider, login } = rows.find((row) => row.id === id) ?? {}
  const pageFor = (failed: ProviderProblem) => url('logins', { failed, at: id })

  return orFailurePage(visit, provider ?? { name: id }, pageFor, async () => {
    if (isLink) {
      if (!provider) throw invalidRequest('there is no such provider')
      // Somebody else may still be signed in there, in a shared browser.
      const errand = { browser: visit.formToken(), isLink, returnUrl: path('logins'), askAgain: true }
      return visit.go(await beginAttempt(services, provider, errand))
    }
    // A form that is sent twice has nothing left to do.
    if (login) await unlink(services, signedIn, id)
    visit.note({ event: 'login unlinked', sub: signedIn.user.id, idp: id })
    return goTo('logins', { done: 'unlinked' })
  })
}
