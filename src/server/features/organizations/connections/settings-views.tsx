import type { ConnectionType } from '../../../config/schema/connections.js'
import { attributesOf, groupsField } from '../../../identity/connections/forms.js'
import type { Texts } from '../../../platform/i18n/index.js'
import { Checkbox, errorOf, Field, Form } from '../../../ui/fields.js'
import { view } from '../../../ui/view.js'
import { Frame, type OrganizationPageData } from '../kit/frame.js'
import { roleLabel } from '../pages/parts.js'

interface Settings extends OrganizationPageData {
  /** The text of each field. It never holds a secret. */
  readonly values: Readonly<Record<string, string | undefined>>
}

interface Provider extends Settings {
  readonly type: ConnectionType
  readonly hasMetadata: boolean
  readonly hasSecret: boolean
}

interface People extends Settings {
  readonly roles: readonly string[]
  readonly mayRegister: boolean
}

function inputsOf({ values, faults }: Settings, texts: Texts) {
  return (name: string, label: string, hint?: string | false) => ({
    name,
    label,
    hint: hint || undefined,
    autocomplete: 'off',
    value: values[name],
    error: errorOf(faults, name, texts),
  })
}

function TextArea({ name, label, hint, value, error }: ReturnType<ReturnType<typeof inputsOf>>) {
  const note = error ?? hint
  return (
    <div class="field">
      <label for={name}>{label}</label>
      <textarea
        id={name}
        name={name}
        rows={3}
        spellcheck={false}
        aria-invalid={error ? true : undefined}
        aria-describedby={note && `${name}-note`}
      >
        {value}
      </textarea>
      {error && (
        <p class="error" id={`${name}-note`} role="alert">
          {error}
        </p>
      )}
      {!error && hint && <small id={`${name}-note`}>{hint}</small>}
    </div>
  )
}

/** The server takes no uploads, so the browser reads the file into the field for pasted metadata. */
const fileScript = `
const chooser = document.getElementById('metadataFile')
chooser.parentElement.hidden = false
chooser.addEventListener('change', async () => {
  if (!chooser.files[0]) return
  document.getElementById('metadata').value = await chooser.files[0].text()
  document.getElementById('metadataUrl').value = ''
})
`

export const providerPage = view('connectionProvider', (page: Provider, { texts }) => {
  const t = texts.connections.provider
  const input = inputsOf(page, texts)
  const attributes = attributesOf(page).map((name) => input(`attributes.${name}`, t.attribute[name]))
  const fields = ['metadataUrl', 'metadata', 'authority', 'clientId', 'clientSecret', 'scopes']
  return {
    title: t.title,
    script: page.type === 'saml' ? fileScript : undefined,
    content: (
      <Frame
        page={page}
        texts={texts}
        fields={[...fields, ...attributes.map(({ name }) => name)]}
        backLabel={texts.organizationPages.cancel}
      >
        <Form {...page}>
          {page.type === 'saml' ? (
            <>
              <Field {...input('metadataUrl', t.metadataUrl, t.metadataUrlHint)} optional />
              <div class="field" hidden>
                <label for="metadataFile">{t.file}</label>
                <input type="file" id="metadataFile" accept=".xml,text/xml,application/samlmetadata+xml" />
              </div>
              <TextArea {...input('metadata', t.metadata, page.hasMetadata && t.metadataKept)} />
              {(['requireEncryption', 'providerInitiated'] as const).map((name) => (
                <Checkbox key={name} name={name} checked={Boolean(page.values[name])}>
                  {t[name]}
                </Checkbox>
              ))}
            </>
          ) : (
            <>
              <Field {...input('authority', t.authority, t.authorityHint)} />
              <Field {...input('clientId', t.clientId)} />
              <Field
                {...input('clientSecret', t.clientSecret, page.hasSecret && t.secretKept)}
                autocomplete="new-password"
                secret
                optional
              />
              <Field {...input('scopes', t.scopes, t.scopesHint)} optional />
            </>
          )}
          <details open={attributes.some(({ value, error }) => value || error)}>
            <summary>{t.attributes}</summary>
            <small>{t.attributesLead}</small>
            {attributes.map((attribute) => (
              <Field key={attribute.name} {...attribute} optional />
            ))}
          </details>
          <button type="submit">{t.save}</button>
        </Form>
      </Frame>
    ),
  }
})

export const peoplePage = view('connectionPeople', (page: People, { texts }) => {
  const t = texts.connections.people
  const input = inputsOf(page, texts)
  return {
    title: t.title,
    content: (
      <Frame page={page} texts={texts} fields={['label']} backLabel={texts.organizationPages.cancel}>
        <Form {...page}>
          <Field {...input('label', t.label)} />
          <Checkbox name="createsAccounts" checked={Boolean(page.values.createsAccounts)}>
            {t.createsAccounts}
            {!page.mayRegister && <small>{t.closedByAdmin}</small>}
          </Checkbox>
          <small>{t.groupsLead}</small>
          {page.roles.map((role) => (
            <TextArea key={role} {...input(groupsField(role), t.groupsFor(roleLabel(role, texts)))} />
          ))}
          <button type="submit">{texts.connections.provider.save}</button>
        </Form>
      </Frame>
    ),
  }
})
