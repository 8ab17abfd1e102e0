import { authenticated } from '../../../../policy/index.js'
import { accountLinks } from '../../../http/account-links.js'
import { userPageRoute, type Visit } from '../../../http/page-route.js'
import type { Answer, Route } from '../../../http/route.js'
import type { Services } from '../../../http/services.js'
import { type RemovalProblem, removeFactor, replaceRecoveryCodes } from '../../../identity/factors/changes.js'
import { passkeysWork } from '../../../identity/factors/passkey-options.js'
import type { User } from '../../../store/repositories/users.js'
import { authenticatorRoute } from './authenticator.js'
import { factorsPage, recoveryCodesPage } from './overview-page.js'
import { addPasskeyRoutes } from './passkey.js'

export const factorRoutes = (services: Services): Route[] => [
  authenticatorRoute(services),
  ...addPasskeyRoutes(services),
  userPageRoute(services, {
    name: 'factors',
    methods: ['GET', 'HEAD', 'POST'],
    policy: authenticated,
    needsRecentSignIn: true,
    handle: (visit, { user }) =>
      visit.method === 'POST' ? change(visit, visit.services, user) : list(visit, services, user),
  }),
]

async function change(visit: Visit, services: Services, user: User): Promise<Answer> {
  const { store } = services
  const links = accountLinks(services, visit)
  const asked = visit.typed('change')
  const changer = { user, language: visit.texts.language }

  if (asked === 'renewCodes' && (await store.factors.hasAny(user.id))) {
    const codes = await replaceRecoveryCodes(services, changer)
    visit.note({ event: 'recovery codes renewed', sub: user.id })
    return visit.show(recoveryCodesPage({ codes, continueUrl: links.path('factors') }))
  }
  if (asked === 'removeAuthenticator' || asked === 'removePasskey') {
    // An id can be longer than other parameters may be.
    const passkeyId = asked === 'removePasskey' ? visit.typed('passkey').replaceAll('\0', '') : undefined
    const problem = await removeFactor(services, changer, passkeyId)
    if (problem) return list(visit, services, user, problem)
    visit.note({ event: 'factor removed', sub: user.id })
  }
  return links.goTo('factors')
}

async function list(visit: Visit, services: Services, user: User, problem?: RemovalProblem): Promise<Answer> {
  const { addresses, store } = services
  const { authenticators, passkeys, recoveryCodes } = store.factors
  const links = accountLinks(services, visit)
  const returnUrl = links.path('factors')
  const page = factorsPage({
    ...links.form('factors'),
    authenticatorAddedAt: (await authenticators.of(user.id))?.createdAt,
    passkeys: (await passkeys.of(user.id)).map(({ id, name, createdAt, usedAt }) => ({
      id,
      name,
      createdAt,
      usedAt,
    })),
    recoveryCodesLeft: await recoveryCodes.count(user.id),
    authenticatorUrl: addresses.path('authenticator', { returnUrl }),
    passkeyUrl: passkeysWork(services) ? addresses.path('addPasskey', { returnUrl }) : undefined,
    problem,
  })
  return visit.show(page, problem && 400)
}
