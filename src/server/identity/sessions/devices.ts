import type { Session } from '../../store/repositories/sessions.js'
import type { Needs } from '../services.js'
import { type EndingServices, endInBatches } from './ending.js'

/** A session as the user's list of devices shows it. */
export interface SignedInDevice {
  readonly id: string
  readonly browser: string | undefined
  readonly system: string | undefined
  readonly address: string | undefined
  /** The time is in ISO 8601 format. */
  readonly signedInAt: string
}

// User agents name several browsers, so the most specific pattern must come first.
const browsers = {
  Edge: /\bEdg(?:A|iOS)?\//,
  Opera: /\bOPR\//,
  'Samsung Internet': /\bSamsungBrowser\//,
  Firefox: /\b(?:Firefox|FxiOS)\//,
  Chrome: /(?:Chrome|CriOS)\//,
  Safari: /\bSafari\//,
}
const systems = {
  iOS: /\b(?:iPhone|iPad)\b/,
  Android: /\bAndroid\b/,
  Windows: /\bWindows\b/,
  macOS: /\bMacintosh\b/,
  ChromeOS: /\bCrOS\b/,
  Linux: /\bLinux\b/,
}

const nameIn = (userAgent: string, known: Readonly<Record<string, RegExp>>) =>
  Object.entries(known).find(([, mark]) => mark.test(userAgent))?.[0]

export const deviceOf = ({
  id,
  authentication,
  device: { userAgent = '', address },
}: Session): SignedInDevice => ({
  id,
  browser: nameIn(userAgent, browsers),
  system: nameIn(userAgent, systems),
  address,
  signedInAt: new Date(authentication.time).toISOString(),
})

/** Lists the user's devices, with the latest sign-in first. */
export async function devicesOf(
  { store, clock }: Needs<'store' | 'clock'>,
  userId: string,
): Promise<SignedInDevice[]> {
  const sessions = (await store.sessions.of(userId)).filter(({ activeUntil }) => activeUntil > clock())
  return sessions.toSorted((one, other) => other.authentication.time - one.authentication.time).map(deviceOf)
}

/** Unlike signing out, this also revokes the sessions' offline grants, because the device may be stolen. */
export async function signOutDevices(
  services: EndingServices,
  userId: string,
  isChosen: (sessionId: string) => boolean,
): Promise<void> {
  const { sessions, grants } = services.store
  const chosenGrantIds = async () =>
    (await grants.of(userId)).flatMap(({ id, sessionId }) =>
      sessionId !== undefined && isChosen(sessionId) ? id : [],
    )

  const sessionIds = (await sessions.idsOf(userId)).filter(isChosen)
  await endInBatches(services, { sessionIds, grantIds: await chosenGrantIds() })
  // A device may have got another grant before its session ended.
  const grantIds = await chosenGrantIds()
  if (grantIds.length > 0) await endInBatches(services, { grantIds })
}

/** Also signs out the devices that are still signed in at the old server, and have yet to come here. */
export async function signOutOtherDevices(
  services: EndingServices,
  { id, authentication: { userId } }: Session,
): Promise<void> {
  await services.store.transaction(async ({ factors, aspNetSessions }) => {
    await factors.lock(userId)
    await aspNetSessions.endAllOf(userId)
  })
  await signOutDevices(services, userId, (other) => other !== id)
}
