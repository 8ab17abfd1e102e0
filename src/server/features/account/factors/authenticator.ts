import { continuation } from '../../../core/continuation.js'
import type { Visit } from '../../../http/page-route.js'
import type { Answer, Route } from '../../../http/route.js'
import type { Services } from '../../../http/services.js'
import {
  keyForApps,
  newAuthenticatorKey,
  saveAuthenticator,
  stepOf,
} from '../../../identity/factors/authenticator.js'
import { addFactor } from '../../../identity/factors/changes.js'
import { tidyCode } from '../../../identity/factors/check-code.js'
import { serverName } from '../../../identity/factors/passkey-options.js'
import { formFor, type SecondStep } from '../../../oauth/interaction/second-step.js'
import { authenticatorPage } from './authenticator-page.js'
import { backFromEnrolment, enrolmentRoute, finishEnrolment } from './enrolment.js'

const offerLifetime = 3600_000

/** A new key travels sealed in the form, and is stored only once a code proves that the app has it. */
const offers = continuation<{ userId: string; key: string }>('totp-seed', offerLifetime)

export const authenticatorRoute = (services: Services): Route =>
  enrolmentRoute(services, 'authenticator', async (visit, step) => {
    const { clock } = services
    const userId = step.user.id
    if (visit.method !== 'POST') return offerKey(visit, services, step, await newAuthenticatorKey())

    const offer = offers.open(services, visit.typed('offer'))
    const startAgain = async () => offerKey(visit, services, step, await newAuthenticatorKey(), 'keyExpired')
    if (offer?.userId !== userId) return startAgain()
    const usedStep = await stepOf(offer.key, tidyCode(visit.typed('code')), clock())
    if (usedStep === undefined) return offerKey(visit, services, step, offer.key, 'wrongCode')

    const changer = { user: step.user, language: visit.texts.language }
    const added = await addFactor(visit.services, changer, async (records) => {
      // Sending the form again must not make the codes that were used since then good again.
      if (!(await records.usedIds.spend('challenge', offer.key, clock() + offerLifetime))) return false
      await saveAuthenticator(services, records, userId, offer.key, usedStep)
      return true
    })
    if (added) return finishEnrolment(visit, visit.services, step, { ...added, method: 'otp' })
    return visit.go(services.addresses.origin + step.destination.returnUrl)
  })

async function offerKey(
  visit: Visit,
  services: Services,
  step: SecondStep,
  key: string,
  problem?: 'wrongCode' | 'keyExpired',
): Promise<Answer> {
  const { id: userId, username } = step.user
  const { action, hidden } = formFor(visit, services, 'authenticator', step)
  const page = authenticatorPage({
    action,
    hidden: { ...hidden, offer: offers.seal(services, { userId, key }) },
    key,
    ...(await keyForApps(key, serverName(services), username)),
    problem,
    backUrl: backFromEnrolment(services, step),
  })
  return visit.show(page, problem && 400)
}
