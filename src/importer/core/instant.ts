import type { SourceOptions } from './options.js'

const time = String.raw`(?:(?:T|,? +)(?<hour>\d\d?):(?<minute>\d\d)(?::(?<second>\d\d)(?:[.,:](?<fraction>\d+))?)?`
const zone = String.raw`\s?(?<half>[AP]M)? ?(?:Z|UTC|GMT)?(?<offset>[+-]\d\d(?::?[0-5]\d)?)?)?`
const forms = [
  String.raw`(?<year>\d{4})[-/.](?<month>\d\d?)[-/.](?<day>\d\d?)`,
  String.raw`(?<first>\d\d?)[-/.](?<next>\d\d?)[-/.](?<year>\d{4})`,
  String.raw`(?<monthName>[a-z]{3,9}) +(?<day>\d\d?),? (?<year>\d{4})`,
  String.raw`(?<day>\d\d?)[- ](?<monthName>[a-z]{3,9})[- ](?<year>\d{4})`,
].map((date) => new RegExp(`^${date}${time}${zone}$`, 'i'))

const months = 'january february march april may june july august september october november december'.split(
  ' ',
)
const endOfTime = Date.UTC(9999, 11, 31, 23, 59, 59, 999)

type Parts = Partial<Record<string, string>>

/** Reads a date as any of the databases or a spreadsheet writes it. Without an offset it is in UTC. */
export function parseInstant(
  text: string,
  order: SourceOptions['dateOrder'],
): number | 'ambiguous' | 'invalid' {
  // Npgsql stores .NET's last and first dates as these.
  if (text === 'infinity') return endOfTime
  if (text === '-infinity') return 0

  const parts: Parts | undefined = forms.find((form) => form.test(text))?.exec(text)?.groups
  if (!parts) return 'invalid'
  const monthAndDay = monthAndDayOf(parts, order)
  if (!monthAndDay) return 'ambiguous'

  const [month, day] = monthAndDay
  const date = new Date(0)
  date.setUTCFullYear(Number(parts.year), month - 1, day)
  const sinceMidnight = timeOf(parts)
  if (date.getUTCMonth() !== month - 1 || sinceMidnight === undefined) return 'invalid'
  return Math.min(Math.max(date.getTime() + sinceMidnight - offsetOf(parts), 0), endOfTime)
}

function monthAndDayOf(parts: Parts, order: SourceOptions['dateOrder']): [number, number] | undefined {
  const name = parts.monthName?.toLowerCase()
  if (name) return [months.findIndex((month) => month.startsWith(name)) + 1, Number(parts.day)]
  if (parts.month) return [Number(parts.month), Number(parts.day)]

  const [first, next] = [Number(parts.first), Number(parts.next)]
  const evident = next > 12 || first === next ? 'mdy' : first > 12 ? 'dmy' : undefined
  const chosen = order ?? evident
  return chosen && (chosen === 'mdy' ? [first, next] : [next, first])
}

function timeOf({ hour = '0', minute = '0', second = '0', fraction = '', half }: Parts): number | undefined {
  if (Number(hour) > (half ? 12 : 23) || Number(minute) > 59 || Number(second) > 59) return undefined
  const hours = half ? (Number(hour) % 12) + (/p/i.test(half) ? 12 : 0) : Number(hour)
  const milliseconds = Number(fraction.slice(0, 3).padEnd(3, '0'))
  return ((hours * 60 + Number(minute)) * 60 + Number(second)) * 1000 + milliseconds
}

function offsetOf({ offset = '+00' }: Parts): number {
  const minutes = Number(offset.slice(1, 3)) * 60 + Number(offset.slice(3).replace(':', ''))
  return (offset.startsWith('-') ? -minutes : minutes) * 60_000
}
