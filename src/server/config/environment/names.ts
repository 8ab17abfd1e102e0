import { nearestName } from '../problems/nearest.js'
import type { Path } from '../problems/problem.js'
import {
  isCode,
  keysOf,
  type Slot,
  slotBelow,
  takesAnyKey,
  takesKeys,
  takesList,
  wholeConfig,
} from './slot.js'

const prefix = 'POSTERN_'

/** These mean something else to postern, with or without a config file. */
const otherUses = ['MASTER_KEY', 'NEW_MASTER_KEY', 'CLIENT_SECRET', 'KEY_PASSWORD', 'READY_URL', 'WORKER']

const serviceLink = /_SERVICE_(?:HOST|PORT(?:_\w+)?)$|_PORT_\d+_(?:TCP|UDP|SCTP)(?:_(?:PROTO|PORT|ADDR))?$/

/** Kubernetes sets these in every pod, for each service with a name such as `postern` or `postern-db`. */
const isServiceLink = (name: string, value: string) =>
  serviceLink.test(name) || (name.endsWith('_PORT') && /^(?:tcp|udp|sctp):\/\//.test(value))

/** Lists the variables that are meant as settings, with their values. */
export function settingVariables(environment: NodeJS.ProcessEnv): (readonly [string, string])[] {
  return Object.entries(environment).flatMap(([name, value]) => {
    if (value === undefined || !name.startsWith(prefix)) return []
    return otherUses.includes(name.slice(prefix.length)) || isServiceLink(name, value) ? [] : [[name, value]]
  })
}

const inCapitals = (step: string | number) =>
  String(step)
    .replace('DPoP', 'Dpop')
    .replace(/(?<=[a-z])(?=[A-Z])/g, '_')
    .toUpperCase()

const stepsOf = (path: Path) => path.map(inCapitals).join('__')

/** Writes `['mail', 'requestsPerHour']` as `POSTERN_MAIL__REQUESTS_PER_HOUR`. */
export const variableFor = (path: Path): string => prefix + stepsOf(path)

const plain = (name: string) => name.replaceAll('_', '').toLowerCase()

function stepFor(slot: Slot, written: string): string | number | undefined {
  if (takesList(slot) && /^\d{1,6}$/.test(written)) return Number(written)
  const key = keysOf(slot).find((key) => plain(key) === plain(written))
  if (key !== undefined || written === '' || !takesAnyKey(slot)) return key
  // Some platforms allow only capitals in a name, and claims are nearly always in lower case.
  return written === written.toUpperCase() ? written.toLowerCase() : written
}

/** Finds the key that a variable names. If there is none, `meant` is the variable that it resembles. */
export function pathOf(variable: string): { path: Path } | { path?: undefined; meant: string | undefined } {
  const written = variable.slice(prefix.length).split('__')
  const path: (string | number)[] = []
  let slot = wholeConfig
  for (const [depth, part] of written.entries()) {
    const step = stepFor(slot, part)
    if (step === undefined) {
      const candidates = pathsBelow(slot).map(stepsOf)
      const rest = nearestName(written.slice(depth).join('__'), [
        ...candidates,
        ...(depth === 0 ? otherUses : []),
      ])
      return { meant: rest && prefix + [...written.slice(0, depth), rest].join('__') }
    }
    path.push(step)
    slot = slotBelow(slot, step)
  }
  return { path }
}

function pathsBelow(slot: Slot): Path[] {
  const hasEntries = !takesAnyKey(slot) && takesKeys(slotBelow(slot, 0))
  return [...keysOf(slot), ...(hasEntries ? [0] : [])].flatMap((step) => {
    const below = slotBelow(slot, step)
    return isCode(below) ? [] : [[step], ...pathsBelow(below).map((rest) => [step, ...rest])]
  })
}
