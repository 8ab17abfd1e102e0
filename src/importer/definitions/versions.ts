import type { Place, Report } from '../core/findings.js'
import type { SourceOptions } from '../core/options.js'
import type { SourceRecord } from '../core/source-record.js'
import { isSameKey } from './field.js'

export type Version = NonNullable<SourceOptions['sourceVersion']>

/** Returns the version from `--source-version`, or else the one that the records reveal, if they agree. */
export function knownVersion(records: readonly SourceRecord[], options: SourceOptions): Version | undefined {
  const revealed = new Set(records.flatMap(({ version }) => version ?? []))
  return options.sourceVersion ?? (revealed.size === 1 ? [...revealed][0] : undefined)
}

const defaultsOf = (version: Version) =>
  version === 4 ? 'need PKCE and ask for no consent' : 'need no PKCE and ask for consent'

const staticAudience = 'If an API expects the audience {issuer}/resources, set tokens.emitStaticAudienceClaim'

/** Decides which version's defaults each record gets, and reports the assumption once per file. */
export function versionsOf(records: readonly SourceRecord[], options: SourceOptions, report: Report) {
  const fallback = knownVersion(records, options) ?? 4
  const versionOf = (record: SourceRecord) => options.sourceVersion ?? record.version ?? fallback

  const reported = new Set<string>()
  for (const record of records) {
    const place: Place = { file: record.placeOf([]).file }
    const finding = findingFor(record, versionOf(record), options)
    if (!finding || reported.has(place.file + finding.message)) continue
    reported.add(place.file + finding.message)
    report(finding.kind, place, finding.message)
  }
  return versionOf
}

function findingFor(record: SourceRecord, version: Version, { sourceVersion }: SourceOptions) {
  const defaults = `clients that do not say otherwise ${defaultsOf(version)}`

  if (record.version && (record.version === 4) !== (version === 4)) {
    const shape = record.version === 4 ? 'version 4' : 'version 2 or 3'
    return { kind: 'note', message: `is shaped like ${shape}, but by --source-version ${defaults}` } as const
  }
  if (!sourceVersion && !record.version && leavesDefaults(record)) {
    const message = `does not reveal its version. Assumed ${version}, so ${defaults}. If not, give --source-version`
    return { kind: 'assumed', message } as const
  }
  if (!sourceVersion && record.version === 3) {
    const both = `In both, ${defaults}, and tokens had no jti. ${staticAudience}`
    const message = `is of version 2 or 3. Assumed 3; if not, give --source-version. ${both}`
    return { kind: 'assumed', message } as const
  }
  if (version === 2) return { kind: 'note', message: `is read as version 2. ${staticAudience}` } as const
  return undefined
}

const leavesDefaults = ({ kind, value }: SourceRecord) =>
  kind === 'clients' &&
  !['RequirePkce', 'RequireConsent'].every((name) => Object.keys(value).some((key) => isSameKey(key, name)))
