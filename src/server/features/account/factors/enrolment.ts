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

/** A page that adds a factor. It takes a recent sign-in, with a factor that the user has, if they have any. */
export const enrolmentRoute = (services: Services, name: RouteName, handle: StepHandler): Route =>
  secondStepRoute(services, name, async (context, step) => {
    const { urls, store } = services
    const { returnUrl } = step.destination
    if (!isRecent(services, step)) return context.go(urls.url('login', { returnUrl }))
    if (!usedSecondFactor(step.authentication) && (await store.factors.hasAny(step.user.id)))
      return context.go(urls.url('secondFactor', { returnUrl }))
    return handle(context, step)
  })

/** A factor that was just added has also just been shown. */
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

/** Without a session, the destination would only ask for the password again. */
export function backFromEnrolment({ urls }: Services, step: SecondStep): string {
  const { returnUrl } = step.destination
  return 'pendingSignIn' in step ? urls.path('secondFactor', { returnUrl }) : returnUrl
}
