import pytest

from sunward_cloud.settings.alerts import AlertSettings
from sunward_core.errors import InputError
from sunward_core.settings.reader import parse_settings
from tests.support.channels import SECRET

CHANNEL = '[[channel]]\nname = "crew"\n'


@pytest.mark.parametrize(
    ("text", "cure"),
    [
        (f'{CHANNEL}url = "telegram://{SECRET}"', r"channel\[1\].url: Apprise cannot use it"),
        (f'{CHANNEL}url = "tgram://{SECRET}/1"', "Apprise cannot use it"),
        (f'{CHANNEL}url = ["json://127.0.0.1/{SECRET}"]', "one URL in quotes"),
        (f'{CHANNEL}url = "json://[{SECRET}"', "Apprise cannot use it"),
        (f'{CHANNEL}urls = "json://127.0.0.1/{SECRET}"', "Did you mean url"),
        (f'channel = "json://127.0.0.1/{SECRET}"', r"\[\[alerts.channel\]\] table"),
        (f'{CHANNEL}url = "json://127.0.0.1/{SECRET}"\n' * 2, "two channels are named crew"),
        (f'{CHANNEL}url = "json://127.0.0.1/{SECRET}"\nowner_messages = "no"', "true, false, or"),
        (f'public_url = "https://me:{SECRET}@example.org"', "no user name or password"),
    ],
)
def test_a_mistake_is_named_and_the_url_is_not(text, cure, caplog):
    with pytest.raises(InputError, match=cure) as refusal:
        parse_settings(text, AlertSettings)
    assert SECRET not in str(refusal.value) + caplog.text
