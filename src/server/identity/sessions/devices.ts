import type { Session } from '../../store/repositories/sessions.js'
import type { Needs } from '../services.js'
import { endSessionIn } from './sessions.js'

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
export async function devicesOf({ store }: Needs<'store'>, userId: string): Promise<SignedInDevice[]> {
  const sessions = await store.sessions.of(userId)
  return sessions.toSorted((one, other) => other.authentication.time - one.authentication.time).map(deviceOf)
}

/** Unlike signing out, this also revokes the sessions' offline grants, because the device may be stolen. */
export async function signOutDevices(
  services: Needs<'store' | 'clients' | 'outbox'>,
  userId: string,
  isChosen: (sessionId: string) => boolean,
): Promise<void> {
  const notices = await services.store.transaction(async (records) => {
    const { sessions, grants } = records
    const notices = []
    for (const { id } of await sessions.of(userId)) {
      if (isChosen(id)) notices.push(...((await endSessionIn(records, services, id))?.notices ?? []))
    }
    for (const { id, sessionId } of await grants.of(userId)) {
      if (sessionId !== undefined && isChosen(sessionId)) await grants.revoke(id)
    }
    return notices
  })
  if (notices.length > 0) await services.outbox.sendNow(notices)
}
