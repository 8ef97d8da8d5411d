# Made by `sunward dashboards build`. JSON is YAML too.
{
  "apiVersion": 1,
  "providers": [
    {
      "folder": "Sunward",
      "folderUid": "sunward",
      "name": "sunward",
      "options": {
        "path": "/var/lib/grafana/dashboards"
      },
      "type": "file"
    }
  ]
}
