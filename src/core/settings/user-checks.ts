import { hasPhones, signupField } from './derived.ts'
import type { SettingsChecks } from './finding.ts'
import type { Settings } from './schema.ts'

function canSendTexts({ smsUrl, smsTransport }: Settings): boolean {
  return smsUrl !== null || smsTransport !== undefined
}

export const phoneChecks: SettingsChecks = {
  doubts: (settings) => [
    [
      hasPhones(settings) && !canSendTexts(settings),
      'SMS_URL is not set, so no text message goes out. Set it to an endpoint, or to "console:" to print them.',
    ],
  ],
  hazards(settings) {
    if (!hasPhones(settings)) return []
    return [
      [!canSendTexts(settings), 'SMS_URL is not set, so no text message would go out.'],
      [settings.smsUrl?.startsWith('console:'), 'SMS_URL is "console:", which prints codes instead of sending them.'],
      [
        settings.smsAllowedCountries.length === 0,
        'SMS_ALLOWED_COUNTRIES is empty, so anyone could run up your bill with texts to premium numbers abroad.',
      ],
    ]
  },
}

export const userChecks: SettingsChecks = {
  contradictions(settings) {
    const { userFields, userTypes, defaultUserType, signupMode, signupFields, signupFormHoneypotField } =
      settings.account
    const names = [...userFields, ...Object.values(userTypes).flatMap(({ fields }) => fields)].map(({ name }) => name)
    return [
      [
        defaultUserType !== null && !Object.hasOwn(userTypes, defaultUserType),
        `ACCOUNT_DEFAULT_USER_TYPE is "${defaultUserType}", which is not in ACCOUNT_USER_TYPES.`,
      ],
      [
        hasPhones(settings) && names.includes('phone'),
        'A custom field is named "phone", which is taken while phone numbers are on; rename it.',
      ],
      [
        [...names, ...signupFields.map((field) => field.replace('*', ''))].includes(signupFormHoneypotField ?? ''),
        'ACCOUNT_SIGNUP_FORM_HONEYPOT_FIELD names a field of the form, so people who fill it in could not sign up.',
      ],
      [
        signupMode === 'invite' && !signupField(settings, 'email'),
        'ACCOUNT_SIGNUP_MODE is "invite", which needs "email" in ACCOUNT_SIGNUP_FIELDS.',
      ],
    ]
  },
}
