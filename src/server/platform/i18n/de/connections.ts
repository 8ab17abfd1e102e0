export const connections = {
  signIn: {
    title: 'Single Sign-on',
    offer: 'Single Sign-on verwenden',
    email: 'Geschäftliche E-Mail-Adresse',
    submit: 'Weiter',
    noConnection:
      'Für diese Domain ist kein Single Sign-on eingerichtet. Prüfen Sie die Adresse, oder melden Sie sich anders an.',
    otherWay: 'Anders anmelden',
    linkAccount: 'Bei Ihrem Konto anmelden',
    confined:
      'Single Sign-on öffnet nur die eigene Organisation. Für eine andere oder für Ihre Kontoeinstellungen melden Sie sich anders an. Falls Sie noch kein Passwort haben, wählen Sie „Passwort vergessen“.',
  },
  managed: {
    title: 'Wer Ihr Konto verwaltet',
    question: 'Soll Ihre Organisation Ihr Konto verwalten?',
    offer:
      '{organization} besitzt die Domain Ihrer E-Mail-Adresse. Wenn Sie zustimmen, verwaltet sie Ihr Konto {user}.',
    isManaged: '{organization} verwaltet Ihr Konto {user}.',
    can: 'Sie kann Sie bei sich anmelden, Ihren Namen ändern und Ihren Zugang zu ihr beenden.',
    cannot:
      'Ihre Anmeldung öffnet keine Ihrer anderen Organisationen und kann weder Ihr Passwort noch Ihre zweiten Faktoren ändern. Wer Ihre geschäftlichen E-Mails empfängt, kann Ihr Passwort weiterhin zurücksetzen.',
    lasts:
      'Ihren Namen und Ihre E-Mail-Adresse können Sie hier nicht mehr ändern. Der Admin dieser Website kann das rückgängig machen.',
    agree: 'Zustimmen',
    continue: 'Weiter mit Single Sign-on',
    confirmFirst:
      'Bestätigen Sie zuerst die E-Mail-Adresse von {user}. Starten Sie dann Single Sign-on erneut.',
    confirm: 'Adresse bestätigen',
    notPossible:
      'Keine Organisation verwaltet das Konto {user}, und keine bietet es an. Falls Sie ein anderes Konto meinten, melden Sie sich zuerst ab.',
  },
  types: {
    saml: 'SAML',
    oidc: 'OpenID Connect',
  },
  states: {
    draft: 'Noch nicht aktiv',
    live: 'Aktiv',
    disabled: 'Ausgeschaltet',
    required: 'Aktiv und vorgeschrieben',
  },
  list: {
    lead: 'Lassen Sie Ihre Leute sich über Ihren eigenen Anbieter anmelden, etwa Entra ID, Okta oder Google Workspace.',
    add: '{type} einrichten',
    noDomain:
      'Keine Domain ist bestätigt. Die Anmeldeseite findet Ihren Anbieter über die Domain einer E-Mail-Adresse.',
    verifyDomain: 'Domain bestätigen',
  },
  page: {
    back: 'Zurück zu Single Sign-on',
    inConfig: 'Der Admin des Servers hat diese Verbindung eingerichtet und ändert ihre Einstellungen.',
    expiring:
      'Das Zertifikat Ihres Anbieters läuft am {time} ab. Lassen Sie ihn ein neues veröffentlichen, und sorgen Sie dafür, dass diese Verbindung seine neuen Metadaten hat.',
    give: '1. Geben Sie dies bei Ihrem Anbieter an',
    setup: {
      entityId: 'Entity ID (Audience)',
      acsUrl: 'Antwort-URL (ACS)',
      metadataUrl: 'Unsere Metadaten',
      redirectUri: 'Redirect-URI',
      signInUrl: 'Anmelde-URL',
    },
    enter: '2. Geben Sie die Daten Ihres Anbieters ein',
    provider: 'Anbieter',
    certificate: 'Zertifikat gültig bis',
    noProvider: 'Noch nichts eingegeben.',
    test: '3. Testen Sie',
    testLead: 'Ein Test zeigt, was Ihr Anbieter sendet. Er legt kein Konto an und meldet niemanden an.',
    startTest: 'Anmeldung testen',
    testBegun: 'Der Test wurde begonnen. Die Seite der Verbindung zeigt, was dabei herauskam.',
    testExpired:
      'Der Test hat zu lange gedauert oder wurde nicht in dieser Sitzung begonnen. Starten Sie ihn erneut.',
    passed: 'Der Test am {time} war erfolgreich.',
    outdated: 'Die Einstellungen haben sich seit dem Test am {time} geändert.',
    failed: 'Der Test am {time} ist fehlgeschlagen:',
    mapped: {
      id: 'Benutzer-ID',
      email: 'E-Mail-Adresse',
      name: 'Name',
      groups: 'Gruppen',
      roles: 'Rollen aus Gruppen',
    },
    nothing: 'Keine Angabe',
    offDomain:
      'Sie gehört zu keiner bestätigten Domain, gälte also als unbestätigt und bekäme keine E-Mails.',
    noEmail:
      'Es kam keine brauchbare Adresse an. Wer schon ein Konto hat, bekommt daher vielleicht ein zweites. Eine Adresse, die Ihr Anbieter als unbestätigt kennzeichnet, wird ignoriert.',
    arrived: 'Alles, was ankam',
    use: '4. Verwenden Sie die Verbindung',
    goLiveLead: 'Sobald sie aktiv ist, können sich Ihre Leute darüber anmelden.',
    goLive: 'Aktivieren',
    isOptional:
      'Mitglieder dürfen sich weiter auch anders anmelden. Wenn Sie diese Verbindung vorschreiben, gilt das für alle Mitglieder, auch für Gäste anderer Domains. Inhaber behalten ihre anderen Wege.',
    isRequired: 'Mitglieder müssen sich über diese Verbindung anmelden. Inhaber behalten ihre anderen Wege.',
    require: 'Vorschreiben',
    stopRequiring: 'Nicht mehr vorschreiben',
    refusals: 'Zuletzt abgelehnte Anmeldungen',
    more: 'Weiteres',
    turnOff: 'Ausschalten',
    delete: 'Diese Verbindung löschen',
  },
  provider: {
    title: 'Daten des Anbieters',
    metadataUrl: 'URL seiner Metadaten',
    metadataUrlHint: 'Das ist am besten, weil ein neues Zertifikat dann von selbst übernommen wird.',
    file: 'Oder wählen Sie seine Metadaten-Datei',
    metadata: 'Oder fügen Sie seine Metadaten ein',
    metadataKept: 'Lassen Sie dies leer, um die gespeicherten Metadaten zu behalten.',
    authority: 'Issuer-URL',
    authorityHint: 'Zum Beispiel https://acme.okta.com',
    clientId: 'Client-ID',
    clientSecret: 'Client-Secret',
    secretKept: 'Lassen Sie dies leer, um das gespeicherte Secret zu behalten.',
    scopes: 'Weitere Scopes',
    scopesHint: 'Trennen Sie sie durch Leerzeichen. Okta sendet Gruppen nur für den Scope groups.',
    requireEncryption: 'Nur verschlüsselte Assertions annehmen',
    providerInitiated: 'Anmeldung von der App-Übersicht des Anbieters aus erlauben',
    attributes: 'Namen der Attribute',
    attributesLead:
      'Lassen Sie diese leer, solange ein Test nicht zeigt, dass etwas fehlt. Die üblichen Namen sind bekannt.',
    attribute: {
      id: 'Benutzer-ID',
      username: 'Benutzername',
      email: 'E-Mail-Adresse',
      name: 'Vollständiger Name',
      givenName: 'Vorname',
      familyName: 'Nachname',
      groups: 'Gruppen',
    },
    save: 'Speichern',
  },
  people: {
    title: 'Konten und Rollen',
    label: 'Name auf der Anmeldeseite',
    createsAccounts: 'Für alle, die der Anbieter anmeldet, ein Konto anlegen',
    closedByAdmin: 'Der Admin des Servers erlaubt nicht, dass eine Anmeldung ein Konto anlegt.',
    groupsLead:
      'Geben Sie je Zeile eine Gruppe ein, so wie ein Test sie zeigt. Eine Rolle mit Gruppen wird bei jeder Anmeldung vergeben und entzogen. Die übrigen Rollen vergeben weiter Sie.',
    groupsFor: 'Gruppen für die Rolle {role}',
  },
}
