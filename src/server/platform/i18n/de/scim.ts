import type { scim as english } from '../en/scim.js'
import type { Translation } from '../format/text.js'

export const scim: Translation<typeof english> = {
  title: 'Bereitstellung (SCIM)',
  back: 'Zurück zur Bereitstellung',
  lead: 'Ihr Identitätsanbieter, etwa Entra ID oder Okta, kann hier Personen hinzufügen und sie entfernen, wenn sie ausscheiden. Geben Sie ihm diese URL und ein Token.',
  noDomain:
    'Bestätigen Sie zuerst Ihre Domain. Bis dahin erhalten hinzugefügte Personen keine bestätigte E-Mail-Adresse.',
  url: 'Basis-URL',
  tokens: 'Token',
  noTokens: 'Es gibt noch kein Token.',
  name: 'Name eines neuen Tokens',
  nameHint: 'Zum Beispiel: Entra ID',
  create: 'Token erstellen',
  created: 'Erstellt: {time}',
  lastUsed: 'Zuletzt verwendet: {time}',
  neverUsed: 'Nie verwendet',
  expires: 'Ersetzt. Es gilt bis {time}',
  newToken: {
    title: 'Ihr neues Token',
    lead: 'Kopieren Sie es jetzt zu Ihrem Anbieter, denn es kann nicht noch einmal angezeigt werden. Wer es hat, kann Ihre Personen hinzufügen und entfernen.',
    token: 'Token',
    copied: 'Ich habe es kopiert',
  },
  rotate: {
    lead: 'Beim Ersetzen erhalten Sie ein neues Token. Dieses gilt noch einen Tag, damit Sie Ihren Anbieter umstellen können.',
    submit: 'Dieses Token ersetzen',
  },
  revoke: {
    lead: 'Ein widerrufenes Token gilt sofort nicht mehr. Die damit hinzugefügten Personen und Gruppen bleiben.',
    submit: 'Dieses Token widerrufen',
  },
  groups: {
    title: 'Gruppen und ihre Rollen',
    back: 'Zurück zu den Gruppen',
    lead: 'Ihr Anbieter sendet diese Gruppen. Wählen Sie eine aus, um ihren Mitgliedern Rollen zu geben.',
    search: 'Nach Namen suchen',
    none: 'Keine Gruppe gefunden. Gruppen erscheinen hier, sobald Ihr Anbieter sie gesendet hat.',
    noRoles: 'Gibt keine Rolle',
    effect:
      'Alle in dieser Gruppe erhalten diese Rollen und verlieren sie beim Verlassen. Eine Gruppe kann niemanden zum Inhaber machen.',
    nothingToGive: 'Dieser Server hat keine Rollen, die eine Gruppe geben kann.',
  },
}
