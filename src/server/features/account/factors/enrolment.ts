import type { RouteName } from '../../../core/urls.js'
import type { RequestContext } from '../../../http/page-route.js'
import type { HttpResponse, Route } from '../../../http/route.js'
import type { Services } from '../../../http/services.js'
import { type FactorMethod, usedSecondFactor } from '../../../identity/factors/second-factor.js'
import {
  isRecent,
  passSecondStep,
  type SecondStep,
  type StepHandler,
  secondStepRoute,
} from '../../../oauth/interaction/second-step.js'
import { recoveryCodesPage } from './overview-page.js'

/** A page that adds a factor. It needs a recent sign-in, with a second factor if the user already has one. */
export const enrolmentRoute = (services: Services, name: RouteName, handle: StepHandler): Route =>
  secondStepRoute(services, name, async (context, step) => {
    const { urls, store } = services
    const { returnUrl } = step.destination
    if (!isRecent(services, step)) return context.go(urls.url('login', { returnUrl }))
    if (!usedSecondFactor(step.authentication) && (await store.factors.hasAny(step.user.id)))
      return context.go(urls.url('secondFactor', { returnUrl }))
    return handle(context, step)
  })

/** Adding a factor proves that the user has it, so it also passes the second step. */
export async function finishEnrolment(
  context: RequestContext,
  services: Services,
  step: SecondStep,
  { method, recoveryCodes }: { method: FactorMethod; recoveryCodes: readonly string[] | undefined },
): Promise<HttpResponse> {
  const continueUrl = await passSecondStep(context, services, step, method)
  context.note({ event: 'factor added', method })
  return recoveryCodes
    ? context.show(recoveryCodesPage({ codes: recoveryCodes, continueUrl }))
    : context.go(continueUrl)
}

/** Returns the "back" URL. With no session yet, the destination would just ask for the password again. */
export function backFromEnrolment({ urls }: Services, step: SecondStep): string {
  const { returnUrl } = step.destination
  return 'pendingSignIn' in step ? urls.path('secondFactor', { returnUrl }) : returnUrl
}
