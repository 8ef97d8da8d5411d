# Made by `sunward dashboards build`. JSON is YAML too.
{
  "apiVersion": 1,
  "datasources": [
    {
      "access": "proxy",
      "jsonData": {
        "dbName": "sunward",
        "httpHeaderName1": "Authorization",
        "httpMode": "POST",
        "version": "InfluxQL"
      },
      "name": "Sunward",
      "secureJsonData": {
        "httpHeaderValue1": "Token ${INFLUX_TOKEN}"
      },
      "type": "influxdb",
      "uid": "sunward-influxdb",
      "url": "http://influxdb:8086"
    }
  ]
}
