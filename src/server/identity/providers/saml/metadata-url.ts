import { awaitAtMost } from '../../../../wire/bounded-wait.js'
import { messageOf } from '../../../../wire/error-message.js'
import { FetchFailure, withoutQuery } from '../../../../wire/fetch-json.js'
import type { Needs } from '../../../platform/services.js'
import type { ProviderMetadata } from '../../../store/repositories/saml.js'
import { ProviderFailure } from '../kit/provider.js'
import { shownTime, XmlFault } from './faults.js'
import { readProviderMetadata } from './provider-metadata.js'

export interface MetadataUrl {
  readonly url: string
  /** Fetches with limits on time and size, and rejects with a `FetchFailure`. */
  download(url: string): Promise<{ readonly status: number; readonly text: string }>
}

/** With `mayBeOutdated`, the caller has seen a sign that the provider's keys have changed. */
export type GetMetadata = (mayBeOutdated?: boolean) => Promise<ProviderMetadata>

const maxAge = 3600_000
/** Anybody can cause a fetch, by starting a sign-in or by posting a bad signature. */
const pauseBetweenFetches = 60_000
/** A sign-in waits this many milliseconds for a newer copy, and then goes on with the one that is stored. */
const patience = 2000

/** Fetches and reads metadata once. It rejects with a `FetchFailure` or an `XmlFault`. */
export async function fetchProviderMetadata(
  { url, download }: MetadataUrl,
  { allowHttp, now }: { readonly allowHttp: boolean; readonly now: number },
): Promise<ProviderMetadata> {
  const { status, text } = await download(url)
  if (status !== 200) {
    const hint = status >= 300 && status < 400 ? '. Redirects are not followed, so give the final URL' : ''
    throw new FetchFailure('bad_answer', url, `answered with status ${status}${hint}`)
  }
  return requireCurrent(readProviderMetadata(text, { allowHttp }), now)
}

export function requireCurrent(metadata: ProviderMetadata, now: number): ProviderMetadata {
  const { validUntil = Number.POSITIVE_INFINITY } = metadata
  if (validUntil <= now) throw new XmlFault(`was valid only until ${shownTime(validUntil)}`)
  return metadata
}

/** Keeps the last good copy in the database, so that every node has it while the URL is down, even after a restart. */
export function metadataAtUrl(
  { store, clock, log, settings }: Needs<'store' | 'clock' | 'log' | 'settings'>,
  provider: string,
  source: MetadataUrl,
): GetMetadata {
  const { url } = source
  let fetching: Promise<ProviderMetadata> | undefined

  async function fetchAndSave(): Promise<ProviderMetadata> {
    try {
      const metadata = await fetchProviderMetadata(source, { allowHttp: settings.allowHttp, now: clock() })
      await store.saml.saveMetadata(provider, url, metadata)
      return metadata
    } catch (error) {
      if (error instanceof FetchFailure) throw new ProviderFailure('unavailable', error.message)
      if (!(error instanceof XmlFault)) throw error
      throw new ProviderFailure('unavailable', `the metadata at ${withoutQuery(url)} ${error.message}`)
    } finally {
      fetching = undefined
    }
  }
  const refresh = () => (fetching ??= fetchAndSave())
  const warn = (error: unknown) =>
    void log.warn(
      { provider, reason: messageOf(error) },
      'the last good copy of the SAML metadata stays in use',
    )

  return async (mayBeOutdated = false) => {
    const stored = await store.saml.findMetadata(provider, url)
    if (!stored) return refresh()

    const { metadata, readAt } = stored
    // The provider can ask for a shorter time than ours (Metadata §4.3.1, erratum E94).
    const age = Math.min(maxAge, metadata.cacheDuration ?? maxAge)
    const isDue = mayBeOutdated || clock() >= Math.min(readAt + age, metadata.validUntil ?? Infinity)
    if (!isDue) return metadata
    if (!fetching && !(await store.saml.claimFetch(provider, url, pauseBetweenFetches))) return metadata
    return (await awaitAtMost(refresh().catch(warn), patience)) ?? metadata
  }
}
