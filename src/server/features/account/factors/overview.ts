import { authenticated } from '../../../../policy/index.js'
import { accountLinks } from '../../../http/account-links.js'
import { type RequestContext, userPageRoute } from '../../../http/page-route.js'
import type { HttpResponse, Route } from '../../../http/route.js'
import type { Services } from '../../../http/services.js'
import { type RemovalProblem, removeFactor, replaceRecoveryCodes } from '../../../identity/factors/changes.js'
import { passkeysAvailable } from '../../../identity/factors/passkey-options.js'
import type { User } from '../../../store/repositories/users.js'
import { authenticatorRoute } from './authenticator.js'
import {
  confirmFactorChangePage,
  type FactorQuestion,
  factorsPage,
  recoveryCodesPage,
} from './overview-page.js'
import { addPasskeyRoutes } from './passkey.js'

export const factorRoutes = (services: Services): Route[] => [
  authenticatorRoute(services),
  ...addPasskeyRoutes(services),
  userPageRoute(services, {
    name: 'factors',
    methods: ['GET', 'HEAD', 'POST'],
    policy: authenticated,
    needsRecentSignIn: true,
    handle: (context, { user }) =>
      context.method === 'POST' ? change(context, context.services, user) : list(context, services, user),
  }),
]

async function change(context: RequestContext, services: Services, user: User): Promise<HttpResponse> {
  const { store } = services
  const links = accountLinks(services, context)
  const asked = context.typed('change')
  const actingUser = { user, language: context.texts.language }
  const isConfirmed = context.params.has('confirmed')
  function askFirst(question: FactorQuestion, passkey?: string) {
    const { action, hidden } = links.form('factors')
    const form = { action, hidden: { ...hidden, change: asked, passkey, confirmed: 'yes' } }
    return context.show(confirmFactorChangePage({ ...form, question, backUrl: links.path('factors') }))
  }

  if (asked === 'renewCodes' && (await store.factors.hasAny(user.id))) {
    if (!isConfirmed) return askFirst('renewCodes')
    const codes = await replaceRecoveryCodes(services, actingUser)
    context.note({ event: 'recovery codes renewed', sub: user.id })
    const continueUrl = links.path('factors')
    context.describeOutcome({ text: context.texts.alreadyDone.recoveryCodes, continueUrl })
    return context.show(recoveryCodesPage({ codes, continueUrl }))
  }
  if (asked === 'removeAuthenticator' || asked === 'removePasskey') {
    // A passkey id can exceed the usual length limit for parameters, so it is read unchecked.
    const passkeyId = asked === 'removePasskey' ? context.typed('passkey').replaceAll('\0', '') : undefined
    const problem = await removeFactor(services, actingUser, passkeyId, { mayBeLast: isConfirmed })
    if (problem === 'unconfirmed') return askFirst('removeLast', passkeyId)
    if (problem) return list(context, services, user, problem)
    context.note({ event: 'factor removed', sub: user.id })
  }
  return links.goTo('factors')
}

async function list(
  context: RequestContext,
  services: Services,
  user: User,
  problem?: Exclude<RemovalProblem, 'unconfirmed'>,
): Promise<HttpResponse> {
  const { urls, store } = services
  const { authenticators, passkeys, recoveryCodes } = store.factors
  const links = accountLinks(services, context)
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
    authenticatorUrl: urls.path('authenticator', { returnUrl }),
    passkeyUrl: passkeysAvailable(services) ? urls.path('addPasskey', { returnUrl }) : undefined,
    problem,
  })
  return context.show(page, problem && 400)
}
