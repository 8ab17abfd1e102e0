import type { ReturnTarget } from '../../identity/self-registration/return-target.js'
import { filled } from '../../ui/fields.js'
import { type FormTarget, view } from '../../ui/view.js'
import { ConsentChoices } from './choices.js'
import type { ScopeText } from './scope-texts.js'

interface UnverifiedConsent extends FormTarget {
  /** The app says this about itself. Show it as text, and never as a link. */
  readonly app: {
    readonly name: string
    readonly website: string | undefined
    readonly terms: string | undefined
    readonly privacy: string | undefined
  }
  readonly returnsTo: ReturnTarget
  /** The host that publishes the app's metadata document, if it has one. */
  readonly documentHost: string | undefined
  /** The app's tokens will be good for these APIs alone. */
  readonly apis: readonly { readonly name: string; readonly displayName: string | undefined }[]
  /** The name of the organization that the app would act in. */
  readonly organization: string | undefined
  readonly scopes: readonly ScopeText[]
  readonly username: string
}

/** This page has a name of its own, so that a replacement for `consent` cannot leave out the warning unawares. */
export const unverifiedConsentPage = view('unverifiedConsent', (consent: UnverifiedConsent, { texts }) => {
  const { app, returnsTo, documentHost, apis, organization, username } = consent
  const t = texts.selfRegistered
  const links = (['website', 'terms', 'privacy'] as const).filter((kind) => app[kind])
  return {
    title: texts.protocol.consent.title,
    formLeavesSite: true,
    content: (
      <>
        {/* The warning comes before anything that the app supplies, which therefore cannot push it out of sight. */}
        <div class="notice unverified">
          <p>
            <strong>{t.unverified}</strong> {t.allowOnlyIf}
          </p>
          <p>{filled(t.returnsTo[returnsTo.kind], { target: <bdi>{returnsTo.name}</bdi> })}</p>
        </div>
        <p class="lead">{filled(t.wants, { app: <bdi>{app.name}</bdi>, user: username })}</p>
        {organization && <p class="lead">{filled(texts.chooser.deviceActsIn, { organization })}</p>}
        {(documentHost || apis.length > 0) && (
          <dl class="stacked">
            {documentHost && <dt>{t.describedAt}</dt>}
            {documentHost && <dd>{documentHost}</dd>}
            {apis.length > 0 && <dt>{t.accessTo}</dt>}
            {apis.map(({ name, displayName }) => (
              <dd key={name}>
                {displayName ?? name}
                {displayName && <small>{name}</small>}
              </dd>
            ))}
          </dl>
        )}
        <ConsentChoices {...consent} texts={texts} />
        {links.length > 0 && (
          <details class="claims">
            <summary>{t.ownWords}</summary>
            <dl class="stacked">
              {links.flatMap((kind) => [
                <dt key={kind}>{t.links[kind]}</dt>,
                <dd key={`${kind} value`}>{app[kind]}</dd>,
              ])}
            </dl>
          </details>
        )}
      </>
    ),
  }
})
