export const factors = {
  confirm: 'Identität bestätigen',
  oneMoreStep: 'Noch ein Schritt für {user}.',
  appCode: 'Code aus Ihrer Authenticator-App',
  recoveryCode: 'Wiederherstellungscode',
  useRecoveryCode: 'Wiederherstellungscode verwenden',
  usePasskey: 'Passkey verwenden',
  startOver: 'Von vorn beginnen',
  back: 'Zurück',
  noCode: 'Geben Sie den Code ein.',
  wrongCode: 'Dieser Code ist falsch oder schon verwendet. Versuchen Sie einen anderen.',
  lockedOut:
    'Nach zu vielen falschen Codes wird eine Zeit lang keiner angenommen. Versuchen Sie es später erneut.',

  setUp: 'Zweiten Faktor einrichten',
  mustSetUp: 'Um fortzufahren, braucht das Konto {user} einen zweiten Nachweis Ihrer Identität.',

  title: 'Zweite Faktoren',
  isOn: 'Zum Anmelden brauchen Sie einen davon.',
  isOff: 'Mit einem zweiten Faktor reicht ein gestohlenes Passwort nicht zum Anmelden.',
  yourFactors: 'Ihre Faktoren',
  added: 'Hinzugefügt am {day}',
  lastUsed: 'Zuletzt verwendet am {day}',
  remove: 'Entfernen',
  removeNamed: '{name} entfernen',
  lastFactor:
    'Ihr Konto braucht einen zweiten Faktor. Fügen Sie einen anderen hinzu, bevor Sie diesen entfernen.',
  lastWayIn:
    'Dieser Passkey ist Ihr einziger Weg, sich anzumelden. Legen Sie zuerst ein Passwort fest oder fügen Sie einen weiteren hinzu.',

  app: 'Authenticator-App',
  setUpApp: 'Authenticator-App einrichten',
  replaceApp: 'Authenticator-App ersetzen',
  scan: 'Scannen Sie dies mit der App, und geben Sie dann die sechs Ziffern ein, die sie anzeigt.',
  qrCode: 'QR-Code des Schlüssels',
  orTypeKey: 'Oder tippen Sie diesen Schlüssel ein:',
  openInApp: 'In einer App auf diesem Gerät öffnen',
  turnOn: 'Einschalten',
  wrongFirstCode:
    'Dieser Code ist falsch. Prüfen Sie die Uhrzeit Ihres Geräts, und versuchen Sie den nächsten.',
  keyExpired: 'Der Schlüssel war abgelaufen. Löschen Sie ihn aus Ihrer App, und scannen Sie diesen.',

  passkey: 'Passkey',
  addPasskey: 'Passkey hinzufügen',
  passkeyMeans: 'Ein Passkey meldet Sie per Fingerabdruck, Gesicht, PIN oder Sicherheitsschlüssel an.',
  passkeyName: 'Name (optional)',
  passkeyNameHint: 'Zum Unterscheiden, etwa „Arbeitslaptop“.',
  createPasskey: 'Passkey erstellen',
  signInWithPasskey: 'Mit Passkey anmelden',
  otherSignIn: 'Anders anmelden',
  noPasskeys: 'Passkeys brauchen einen Browser, der sie unterstützt, und JavaScript.',
  noPasskeyAnswer: 'Es wurde kein Passkey verwendet. Versuchen Sie es erneut oder auf anderem Weg.',
  noPasskeyMade: 'Es wurde kein Passkey erstellt. Vielleicht hat dieses Gerät schon einen für Ihr Konto.',
  passkeyRefused: 'Dieser Passkey wurde nicht angenommen. Versuchen Sie es erneut oder auf anderem Weg.',
  passkeyNotAdded: 'Der Passkey konnte nicht hinzugefügt werden. Versuchen Sie es erneut.',
  tooManyPasskeys: 'Ihr Konto kann keine weiteren Passkeys aufnehmen. Entfernen Sie zuerst einen.',

  recoveryCodes: 'Wiederherstellungscodes',
  codesLeft: 'Sie haben noch {count}. Neue Codes ersetzen die alten.',
  renewCodes: 'Neue Codes erstellen',
  saveCodes: 'Sichern Sie diese Codes',
  codesMean:
    'Falls Sie Ihren zweiten Faktor verlieren, ersetzt ihn jeder dieser Wiederherstellungscodes einmal. Sie werden nicht noch einmal angezeigt.',
  codesSaved: 'Ich habe sie gesichert',
  questions: {
    renewCodes: {
      title: 'Neue Wiederherstellungscodes erzeugen?',
      effect: 'Ihre gespeicherten Codes gelten dann nicht mehr.',
      submit: 'Meine Codes ersetzen',
    },
    removeLast: {
      title: 'Ihren letzten zweiten Faktor entfernen?',
      effect:
        'Die Anmeldung fragt dann nach keinem zweiten Faktor mehr, und Ihre Wiederherstellungscodes gelten nicht mehr.',
      submit: 'Entfernen',
    },
  },
}
