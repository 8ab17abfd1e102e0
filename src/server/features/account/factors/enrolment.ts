import type { RouteName } from '../../../core/urls.js'
import type { Visit } from '../../../http/page-route.js'
import type { Answer, Route } from '../../../http/route.js'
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
  secondStepRoute(services, name, async (visit, step) => {
    const { addresses, store } = services
    const { returnUrl } = step.destination
    if (!isRecent(services, step)) return visit.go(addresses.url('login', { returnUrl }))
    if (!usedSecondFactor(step.authentication) && (await store.factors.hasAny(step.user.id)))
      return visit.go(addresses.url('secondFactor', { returnUrl }))
    return handle(visit, step)
  })

/** A factor that was just added has also just been shown. */
export async function finishEnrolment(
  visit: Visit,
  services: Services,
  step: SecondStep,
  { method, recoveryCodes }: { method: FactorMethod; recoveryCodes: readonly string[] | undefined },
): Promise<Answer> {
  const continueUrl = await passSecondStep(visit, services, step, method)
  visit.note({ event: 'factor added', method })
  return recoveryCodes
    ? visit.show(recoveryCodesPage({ codes: recoveryCodes, continueUrl }))
    : visit.go(continueUrl)
}

/** Without a session, the destination would only ask for the password again. */
export function backFromEnrolment({ addresses }: Services, step: SecondStep): string {
  const { returnUrl } = step.destination
  return 'half' in step ? addresses.path('secondFactor', { returnUrl }) : returnUrl
}
