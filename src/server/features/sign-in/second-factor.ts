import { cleanCode } from '../../core/typed-text.js'
import type { RequestContext } from '../../http/page-route.js'
import type { HttpResponse, Route } from '../../http/route.js'
import type { Services } from '../../http/services.js'
import { checkCode } from '../../identity/factors/check-code.js'
import { checkPasskey } from '../../identity/factors/check-passkey.js'
import { passkeysAvailable, requestOptions } from '../../identity/factors/passkey-options.js'
import { usedSecondFactor } from '../../identity/factors/second-factor.js'
import {
  formFor,
  isRecent,
  passSecondStep,
  type SecondStep,
  secondStepRoute,
  waysOutOf,
} from '../../oauth/interaction/second-step.js'
import { type SecondFactorProblem, secondFactorPage, setUpFactorPage } from './second-factor-page.js'

export const secondFactorRoute = (services: Services): Route =>
  secondStepRoute(services, 'secondFactor', async (context, step) => {
    if ('session' in step && usedSecondFactor(step.authentication))
      return context.go(services.urls.origin + step.destination.returnUrl)
    if (!(await services.store.factors.hasAny(step.user.id))) return askToSetUp(context, services, step)
    if (context.method !== 'POST')
      return askForFactor(
        context,
        services,
        step,
        context.typed('notice') === 'notSaved' ? 'notSaved' : undefined,
      )
    return context.params.has('credential')
      ? submitPasskey(context, context.services, step)
      : submitCode(context, context.services, step)
  })

function askToSetUp(context: RequestContext, services: Services, step: SecondStep): HttpResponse {
  const { urls } = services
  const { returnUrl } = step.destination
  if (!isRecent(services, step)) return context.go(urls.url('login', { returnUrl }))
  return context.show(
    setUpFactorPage({
      ...waysOutOf(context, step, 'the user did not set up a second factor'),
      username: step.user.username,
      authenticatorUrl: urls.path('authenticator', { returnUrl }),
      passkeyUrl: passkeysAvailable(services) ? urls.path('addPasskey', { returnUrl }) : undefined,
    }),
  )
}

async function askForFactor(
  context: RequestContext,
  services: Services,
  step: SecondStep,
  problem?: SecondFactorProblem,
) {
  const { urls, store } = services
  const { user, destination } = step
  const { returnUrl } = destination
  const form = formFor(context, services, 'secondFactor', step)
  const passkeys = passkeysAvailable(services) ? await store.factors.passkeys.of(user.id) : []
  const hasApp = (await store.factors.authenticators.of(user.id)) !== undefined
  const isRecovery = context.typed('use') === 'recovery' || (!hasApp && passkeys.length === 0)
  const use = isRecovery ? 'recovery' : undefined

  const page = secondFactorPage({
    action: form.action,
    hidden: { ...form.hidden, use },
    username: user.username,
    code: use ?? (hasApp ? 'app' : undefined),
    passkey:
      passkeys.length > 0 && !isRecovery
        ? { ...form, options: requestOptions(services, context.browserToken(), passkeys) }
        : undefined,
    problem,
    otherWayUrl:
      hasApp || passkeys.length > 0
        ? urls.path('secondFactor', { returnUrl, use: isRecovery ? undefined : 'recovery' })
        : undefined,
    startOverUrl: urls.path('login', { returnUrl }),
  })
  if (!problem || problem === 'notSaved') return context.show(page)
  return context.show(page, problem === 'lockedOut' || problem === 'throttled' ? 429 : 400)
}

async function submitCode(
  context: RequestContext,
  services: Services,
  step: SecondStep,
): Promise<HttpResponse> {
  const code = cleanCode(context.typed('code'))
  if (!code) return askForFactor(context, services, step, 'noCode')

  const check = await checkCode(services, { userId: step.user.id, code, ipAddress: context.address })
  if (check.outcome === 'accepted')
    return context.go(await passSecondStep(context, services, step, check.method))
  context.note({ event: 'second factor failed', reason: check.outcome })
  return askForFactor(context, services, step, check.outcome)
}

/** A passkey cannot be guessed, so it has no lockout. It works even while someone else is guessing codes. */
async function submitPasskey(
  context: RequestContext,
  services: Services,
  step: SecondStep,
): Promise<HttpResponse> {
  const ceremony = { browser: context.browserToken(), userId: step.user.id }
  const check = await checkPasskey(services, context.typed('credential'), ceremony)
  if (check.outcome === 'accepted')
    return context.go(await passSecondStep(context, services, step, check.method))
  context.note({ event: 'second factor failed', reason: check.reason })
  return askForFactor(context, services, step, 'passkeyRefused')
}
