import type { Visit } from '../../http/page-route.js'
import type { Answer, Route } from '../../http/route.js'
import type { Services } from '../../http/services.js'
import { checkCode, tidyCode } from '../../identity/factors/check-code.js'
import { checkPasskey } from '../../identity/factors/check-passkey.js'
import { passkeysWork, requestOptions } from '../../identity/factors/passkey-options.js'
import { usedSecondFactor } from '../../identity/factors/second-factor.js'
import {
  formFor,
  isRecent,
  passSecondStep,
  type SecondStep,
  secondStepRoute,
} from '../../oauth/interaction/second-step.js'
import { type SecondFactorProblem, secondFactorPage, setUpFactorPage } from './second-factor-page.js'

export const secondFactorRoute = (services: Services): Route =>
  secondStepRoute(services, 'secondFactor', async (visit, step) => {
    if ('session' in step && usedSecondFactor(step.authentication))
      return visit.go(services.addresses.origin + step.destination.returnUrl)
    if (!(await services.store.factors.hasAny(step.user.id))) return askToSetUp(visit, services, step)
    if (visit.method !== 'POST') return askForFactor(visit, services, step)
    return visit.params.has('credential')
      ? takePasskey(visit, visit.services, step)
      : takeCode(visit, visit.services, step)
  })

function askToSetUp(visit: Visit, services: Services, step: SecondStep): Answer {
  const { addresses } = services
  const { returnUrl } = step.destination
  if (!isRecent(services, step)) return visit.go(addresses.url('login', { returnUrl }))
  return visit.show(
    setUpFactorPage({
      username: step.user.username,
      authenticatorUrl: addresses.path('authenticator', { returnUrl }),
      passkeyUrl: passkeysWork(services) ? addresses.path('addPasskey', { returnUrl }) : undefined,
    }),
  )
}

async function askForFactor(
  visit: Visit,
  services: Services,
  step: SecondStep,
  problem?: SecondFactorProblem,
) {
  const { addresses, store } = services
  const { user, destination } = step
  const { returnUrl } = destination
  const form = formFor(visit, services, 'secondFactor', step)
  const passkeys = passkeysWork(services) ? await store.factors.passkeys.of(user.id) : []
  const hasApp = (await store.factors.authenticators.of(user.id)) !== undefined
  const isRecovery = visit.typed('use') === 'recovery' || (!hasApp && passkeys.length === 0)
  const use = isRecovery ? 'recovery' : undefined

  const page = secondFactorPage({
    action: form.action,
    hidden: { ...form.hidden, use },
    username: user.username,
    code: use ?? (hasApp ? 'app' : undefined),
    passkey:
      passkeys.length > 0 && !isRecovery
        ? { ...form, options: requestOptions(services, visit.browserToken(), passkeys) }
        : undefined,
    problem,
    otherWayUrl:
      hasApp || passkeys.length > 0
        ? addresses.path('secondFactor', { returnUrl, use: isRecovery ? undefined : 'recovery' })
        : undefined,
    startOverUrl: addresses.path('login', { returnUrl }),
  })
  return visit.show(page, problem && (problem === 'lockedOut' || problem === 'throttled' ? 429 : 400))
}

async function takeCode(visit: Visit, services: Services, step: SecondStep): Promise<Answer> {
  const code = tidyCode(visit.typed('code'))
  if (!code) return askForFactor(visit, services, step, 'noCode')

  const check = await checkCode(services, { userId: step.user.id, code, address: visit.address })
  if (check.outcome === 'accepted') return visit.go(await passSecondStep(visit, services, step, check.method))
  visit.note({ event: 'second factor failed', reason: check.outcome })
  return askForFactor(visit, services, step, check.outcome)
}

/** A passkey cannot be guessed, so it is not locked out: it lets the user in while someone else tries codes. */
async function takePasskey(visit: Visit, services: Services, step: SecondStep): Promise<Answer> {
  const ceremony = { browser: visit.browserToken(), userId: step.user.id }
  const check = await checkPasskey(services, visit.typed('credential'), ceremony)
  if (check.outcome === 'accepted') return visit.go(await passSecondStep(visit, services, step, check.method))
  visit.note({ event: 'second factor failed', reason: check.reason })
  return askForFactor(visit, services, step, 'passkeyRefused')
}
