export const alreadyDone = {
  title: 'Das ist schon erledigt',
  notAgain: 'Nichts wurde ein zweites Mal ausgeführt.',
  anyOutcome: 'Sie haben dieses Formular schon einmal gesendet.',
  recoveryCodes:
    'Neue Wiederherstellungscodes wurden erstellt. Sie werden nur einmal angezeigt. Erstellen Sie neue, falls Sie sie verpasst haben.',
  outcomes: {
    login: 'Sie haben sich mit diesem Formular schon einmal angemeldet.',
    passkeySignIn: 'Sie haben sich mit diesem Formular schon einmal angemeldet.',
    secondFactor: 'Sie haben sich mit diesem Formular schon einmal angemeldet.',
    handoffLink: 'Sie haben sich mit diesem Link schon einmal angemeldet.',
    logout: 'Sie wurden abgemeldet.',
    consent: 'Ihre Antwort wurde an die App gesendet.',
    device: 'Ihre Antwort wurde an das Gerät gesendet.',
    register: 'Ihre Registrierung ist eingegangen.',
    confirmEmail: 'Ihre Adresse wurde bestätigt und Ihr Konto angelegt.',
    forgotPassword: 'Falls es ein solches Konto gibt, wurde ein Link an seine Adresse gesendet.',
    resetPassword: 'Ihr neues Passwort wurde gespeichert.',
    changePassword: 'Ihr neues Passwort wurde gespeichert.',
    changeEmail: 'Eine E-Mail wurde an die neue Adresse gesendet.',
    confirmNewEmail: 'Ihre neue Adresse wurde bestätigt.',
    profile: 'Ihr Profil wurde gespeichert.',
    account: 'Der App wurde der Zugriff entzogen.',
    devices: 'Die gewählten Geräte wurden abgemeldet.',
    deleteAccount: 'Ihr Konto wurde gelöscht.',
    logins: 'Die Verknüpfung wurde entfernt.',
    factors: 'Der zweite Faktor wurde entfernt.',
    authenticator:
      'Ihre Authenticator-App wurde eingeschaltet. Falls Sie Ihre Wiederherstellungscodes verpasst haben, erstellen Sie in Ihrem Konto neue.',
    addPasskey:
      'Ihr Passkey wurde hinzugefügt. Falls Sie Ihre Wiederherstellungscodes verpasst haben, erstellen Sie in Ihrem Konto neue.',
    terms: 'Sie haben die Bedingungen akzeptiert.',
  },
}
