import { authenticated } from '../../../policy/index.js'
import { userPageRoute } from '../../http/page-route.js'
import type { Route } from '../../http/route.js'
import type { Services } from '../../http/services.js'
import { askForConsent, decisionIn } from '../consent/form.js'
import { deviceDecidedPage, userCodePage } from './pages.js'
import { shownUserCode } from './user-code.js'
import { decideForDevice, findDevice } from './verification.js'

export const deviceRoute = (services: Services): Route =>
  userPageRoute(services, {
    name: 'device',
    methods: ['GET', 'POST'],
    policy: authenticated,
    async handle(visit, signedIn) {
      const { addresses } = services
      const action = addresses.path('device')
      const csrf = visit.formToken()
      const userCode = visit.params.optional('userCode')
      const askForCode = (problem?: 'unknown' | 'throttled') =>
        visit.show(
          userCodePage({ action, hidden: { csrf }, userCode, problem }),
          problem && { unknown: 400, throttled: 429 }[problem],
        )
      if (userCode === undefined) return askForCode()

      const device = await findDevice(services, userCode, signedIn, visit.address)
      const returnUrl = addresses.path('device', { userCode })
      if (device.state === 'sign-in-again') return visit.go(addresses.url('login', { returnUrl }))
      if (device.state === 'step-up') return visit.go(addresses.url('secondFactor', { returnUrl }))
      if (device.state !== 'waiting') return askForCode(device.state)

      // Always asked, whatever `requireConsent` says: the link may come from a stranger (RFC 8628 §5.4).
      const decision = decisionIn(visit)
      if (!decision) {
        const form = { action, hidden: { csrf, userCode: device.userCode } }
        return askForConsent(visit, device, form, shownUserCode(device.userCode))
      }
      const outcome = await decideForDevice(visit.services, device, signedIn, decision)
      if (outcome === 'unknown') return askForCode(outcome)
      visit.note({ event: `device ${outcome}`, clientId: device.client.clientId, sub: signedIn.user.id })
      return visit.show(deviceDecidedPage({ outcome }))
    },
  })
