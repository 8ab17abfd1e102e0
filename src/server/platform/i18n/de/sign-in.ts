export const signIn = {
  title: 'Anmelden',
  toContinueTo: 'weiter zu {app}',
  again: 'Melden Sie sich erneut an, um fortzufahren.',
  username: 'Benutzername oder E-Mail',
  password: 'Passwort',
  rememberMe: 'Angemeldet bleiben',
  submit: 'Anmelden',
  forgotPassword: 'Passwort vergessen?',
  register: 'Konto erstellen',
  or: 'oder',
  continueWith: 'Weiter mit {provider}',
  noUsername: 'Geben Sie Ihren Benutzernamen oder Ihre E-Mail-Adresse ein.',
  noPassword: 'Geben Sie Ihr Passwort ein.',
  refused:
    'Benutzername oder Passwort ist falsch. Nach mehreren Fehlversuchen wird ein Konto eine Zeit lang gesperrt.',
  throttled: 'Aus Ihrem Netzwerk kamen zu viele Fehlversuche. Versuchen Sie es in einer Minute erneut.',
  expired: 'Das Formular war abgelaufen. Prüfen Sie, ob Cookies erlaubt sind, und versuchen Sie es erneut.',
  asSomeoneElse: 'Mit einem anderen Konto anmelden',
  notSaved:
    'Ihre Eingabe wurde nicht gespeichert, weil Ihre Anmeldung erneuert werden muss. Schließen Sie diesen Schritt ab und senden Sie sie dann erneut.',
  stepExpired:
    'Dieser Schritt war abgelaufen, oder eine andere Anmeldung hat ihn ersetzt. Melden Sie sich erneut an.',
  terms: {
    title: 'Bedingungen akzeptieren',
    changed: 'Die Bedingungen haben sich geändert',
    mustAccept: 'Um als {user} fortzufahren, lesen und akzeptieren Sie die Nutzungsbedingungen.',
    read: 'Bedingungen lesen (öffnet einen neuen Tab)',
    version: 'Version {version}',
    accept: 'Akzeptieren und fortfahren',
  },
}
